import type { CallUser, Encoders, RequestOf } from '@mcptt/contracts';
import { may, type Organisation, type User } from '@mcptt/fleet';
import type { Refusal } from '@mcptt/signalling';
import type { Call, Commencement } from './call.js';
import { admitEncrypted } from './encryption.js';
import { chooseFormats, type Formats } from './formats.js';

export type PrivateRequest = RequestOf<typeof CallUser>;

export interface Parties {
  caller: User;
  callee: User;
  calleesOrganisation: Organisation | undefined;
}

const NEEDED = {
  automatic: { right: 'automaticPrivateCall', refused: 'no-automatic-calls' },
  manual: { right: 'manualPrivateCall', refused: 'no-manual-calls' },
  forced: { right: 'forceAnswer', refused: 'may-not-force-answer' },
} as const;

/** Who may call whom (TS 24.379 11.1.1.3). It has to hold for as long as the call lasts. */
export function checkParties({ caller, callee, calleesOrganisation }: Parties): Refusal | undefined {
  if (!may(caller, 'privateCall')) return { refused: 'no-private-calls' };
  if (caller.mayCall && !caller.mayCall.includes(callee.id)) return { refused: 'may-not-call-user' };
  const [from, to] = [caller.organisation, callee.organisation];
  const isForeign = from !== undefined && to !== undefined && from !== to;
  if (isForeign && !calleesOrganisation?.acceptsCallsFrom?.includes(from)) return { refused: 'callee-refuses-caller' };
  return may(callee, 'receivePrivateCall') ? undefined : { refused: 'callee-takes-no-calls' };
}

/** `call` is the one that these two users have already, whoever started it. */
export function admitPrivately(
  request: PrivateRequest,
  parties: Parties,
  call: Call | undefined,
  encoders: Encoders = [],
): (Formats & { commencement: Commencement }) | Refusal {
  const { device, offer, commencement, wish, encrypted, call: wanted } = request;
  const { caller, callee } = parties;
  if (caller.id === callee.id) return { refused: 'callee-unclear', detail: 'a user cannot call themselves' };
  const isRejoin = wanted !== undefined;
  if (isRejoin && (wanted !== call?.state.id || !call.participantAt(device))) return { refused: 'unknown-call' };
  // Who comes back may be the callee, who needs no right to call.
  const refusal = isRejoin ? undefined : checkParties(parties);
  if (refusal) return refusal;
  if (commencement && !may(caller, NEEDED[commencement].right)) return { refused: NEEDED[commencement].refused };
  if (wish?.imminentPeril) return { refused: 'invalid-combination', detail: 'imminent peril is for groups' };
  if (wish?.emergency && !may(caller, 'emergency'))
    return { refused: 'not-allowed', detail: 'it needs the right to declare an emergency' };
  const own = call?.participants.find((participant) => participant.device.user === caller.id && participant.joined);
  if (own && own !== call?.participantAt(device)) return { refused: 'too-many-private-calls' };
  if (call && !call.state.duplex && !offer.floor)
    return { refused: 'media-unacceptable', detail: 'the call has floor control' };
  if (encrypted && call && !call.state.encryption)
    return { refused: 'invalid-combination', detail: 'these two have a call already, which is not encrypted' };
  const formats =
    encrypted === true || call?.state.encryption
      ? admitEncrypted(request, call?.state.format)
      : chooseFormats(offer, encoders, call?.state.format);
  return 'refused' in formats ? formats : { ...formats, commencement: commencement ?? callee.answerMode ?? 'manual' };
}
