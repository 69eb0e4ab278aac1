import type { Device } from '@mcptt/contracts';
import { type CallState, Call, type Participant } from '../calls/call.js';

export const AMR_WB = { codec: 'amr-wb', payloadType: 96, octetAlign: true } as const;

export function deviceOf(user: string, clientId = 'radio'): Device {
  return {
    user,
    clientId,
    publicId: `sip:${user}@example.org`,
    contact: `sip:${user}@192.0.2.1`,
    behindNat: false,
    path: { edge: 'sip-1', flow: `${user}-${clientId}`, transport: 'udp', remote: { host: '192.0.2.1', port: 5060 } },
  };
}

/** Its leg is named after its user. */
export function participant(user: string, details: Partial<Participant> = {}): Participant {
  const rights = { priority: 1, receiveOnly: false, queueing: true };
  return { leg: user, device: deviceOf(user), rights, mediaEdge: 'media-1', joined: true, ...details };
}

export function callOf(users: string[], details: Partial<CallState> = {}): Call {
  const state: CallState = {
    id: 'call-1',
    key: 'fire',
    group: 'fire',
    declaredBy: [],
    standing: { priority: 1, mayPreempt: false, preemptable: true },
    domain: 'example.org',
    type: 'prearranged',
    caller: 'alice',
    format: AMR_WB,
    policy: { queueing: true, queueLimit: 32, talkLimitMs: 30_000, hangTimeMs: 30_000 },
    maxParticipants: 10,
    ...details,
  };
  return new Call({ state, participants: users.map((user) => participant(user)) });
}
