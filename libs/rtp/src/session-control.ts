// Calls over a pre-established session: Connect, Disconnect and their Acknowledgement (TS 24.380 8.3).
import { AppProtocol, text, word } from './mcptt-app.js';
import { u8 } from './octets.js';

const SUBTYPES = { connect: 0, disconnect: 1, ack: 2 } as const;

/** The first octet of the Session Identity. */
export const SESSION_TYPES = { none: 0, private: 1, prearranged: 3, chat: 4 } as const;

/** The Reason Code of an Acknowledgement. */
export const CONNECT_ANSWERS = { accepted: 0, busy: 1, 'not-accepted': 2 } as const;

export interface SessionControlFields {
  /** `type` is one of `SESSION_TYPES`. */
  session?: { type: number; uri: string };
  group?: string;
  /** The numbers of the m-lines that the call uses, from 1. A `floor` of 0 means no floor control. */
  streams?: { speech: number; floor: number };
  warning?: string;
  caller?: string;
  /** One of `CONNECT_ANSWERS`. */
  answer?: number;
  /** The Reason Cause of a Disconnect. */
  cause?: number;
}

export interface SessionControlMessage extends SessionControlFields {
  type: keyof typeof SUBTYPES;
  ackRequired?: boolean;
}

export const MCPC = new AppProtocol<SessionControlMessage['type'], SessionControlFields>(['MCPC'], SUBTYPES, {
  session: {
    id: 1,
    shortest: 1,
    read: (value) => ({ type: u8(value, 0), uri: text.read(value.subarray(1)) }),
    write: ({ type, uri }) => [type, ...text.write(uri)],
  },
  group: { id: 3, ...text },
  streams: {
    id: 0,
    shortest: 2,
    read: (value) => ({ speech: u8(value, 0), floor: u8(value, 1) }),
    write: ({ speech, floor }) => [speech, floor],
  },
  warning: { id: 2, ...text },
  caller: { id: 5, ...text },
  answer: { id: 6, ...word },
  cause: { id: 7, ...word },
});
