import {
  decodeRtp,
  encodeRtp,
  GROUP_MKI_OCTETS,
  groupMasterKey,
  gukIdOf,
  KEY_ID_OCTETS,
  type MasterKey,
  type MediaKey,
  mkiOf,
  privateMasterKey,
  randomBits,
  type RtpPacket,
  SrtpReceiver,
  SrtpSender,
  trafficKeyOf,
  u32,
  unlessGarbled,
} from '@mcptt/rtp';
import { type KeyScope, readSessionIdentity } from '@mcptt/signalling';
import type { CallInfo } from '../call/call-info.js';
import type { Identity } from '../identity.js';
import type { Keyring } from './keyring.js';

/** Talkers of one call, each once for each key. The one that was first heard is forgotten first. */
const MAX_RECEIVERS = 4096;

function callIn({ session }: CallInfo): string {
  return readSessionIdentity(session)?.call ?? '';
}

export function scopeOf(info: CallInfo): KeyScope {
  return info.group === undefined ? { peer: info.peer ?? '', call: callIn(info) } : { group: info.group };
}

/** The SRTP of one call's speech, under whichever of its keys the keyring has. */
export class SpeechCipher {
  readonly scope: KeyScope;
  readonly #call: string;
  #sending: { id: number; sender: SrtpSender } | undefined;
  /** By MKI. */
  readonly #receivers = new Map<string, SrtpReceiver>();

  constructor(
    info: CallInfo,
    private readonly keyring: Pick<Keyring, 'current' | 'find'>,
    private readonly identity: Pick<Identity, 'user' | 'uriOf'>,
  ) {
    this.scope = scopeOf(info);
    this.#call = callIn(info);
  }

  isFor(info: CallInfo): boolean {
    return callIn(info) === this.#call;
  }

  /** Undefined if we have no key. */
  protect(packet: RtpPacket): RtpPacket | undefined {
    const key = this.keyring.current(this.scope);
    if (!key) return undefined;
    // The user's other devices, and this one before a restart, have the same key and might have the same SSRC.
    if (this.#sending?.id !== key.id)
      this.#sending = { id: key.id, sender: new SrtpSender(this.#masterKey(key), { roc: randomBits(31) }) };
    return decodeRtp(this.#sending.sender.protectRtp(encodeRtp(packet)));
  }

  open(packet: RtpPacket): RtpPacket | 'unknown-key' | 'rejected' {
    const srtp = encodeRtp(packet);
    const mki = unlessGarbled(() => mkiOf(srtp, 'group' in this.scope ? GROUP_MKI_OCTETS : KEY_ID_OCTETS, true));
    if (!mki) return 'rejected';
    const [id, talker] = [u32(mki, 0), u32(mki, mki.length - KEY_ID_OCTETS)];
    const key = this.keyring.find(this.scope, id);
    if (!key) return 'unknown-key';

    const name = `${id} ${talker}`;
    const receiver = this.#receivers.get(name) ?? new SrtpReceiver(this.#masterKey(key, talker));
    const opened = unlessGarbled(() => decodeRtp(receiver.unprotectRtp(srtp)));
    if (!opened) return 'rejected';
    if (this.#receivers.set(name, receiver).size > MAX_RECEIVERS) {
      const [oldest = ''] = this.#receivers.keys();
      this.#receivers.delete(oldest);
    }
    return opened;
  }

  /** Our own, unless the packet of another has named its `talker`. */
  #masterKey(key: MediaKey, talker?: number): MasterKey {
    const { scope, identity } = this;
    const traffic = trafficKeyOf(key, this.#call);
    if ('group' in scope) return groupMasterKey(traffic, talker ?? gukIdOf(traffic, identity.uriOf(identity.user)));
    // Either may call the other back, or come back after a restart, so their ids decide who counts as the caller.
    const isCallers = identity.user < scope.peer === (talker === undefined);
    return { ...privateMasterKey(traffic, isCallers ? 'caller' : 'callee'), carriesRoc: true };
  }
}
