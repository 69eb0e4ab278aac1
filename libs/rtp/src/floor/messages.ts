/** TS 24.380 8.2.2. */
export const FLOOR_SUBTYPES = {
  request: 0,
  granted: 1,
  taken: 2,
  deny: 3,
  release: 4,
  idle: 5,
  revoke: 6,
  'queue-position-request': 8,
  'queue-position-info': 9,
  ack: 10,
  'queued-requests': 14,
} as const;
export type FloorMessageType = keyof typeof FLOOR_SUBTYPES;

/** TS 24.380 8.2.6.2. */
export const DENY_CAUSES = {
  'floor-taken': 1,
  'internal-error': 2,
  'only-participant': 3,
  'retry-later': 4,
  'receive-only': 5,
  'no-resources': 6,
  'queue-full': 7,
  other: 255,
} as const;
export type DenyCause = keyof typeof DENY_CAUSES;

/** TS 24.380 8.2.10.2. */
export const REVOKE_CAUSES = {
  'only-participant': 1,
  'too-long': 2,
  'no-permission': 3,
  'pre-empted': 4,
  'no-resources': 6,
  other: 255,
} as const;
export type RevokeCause = keyof typeof REVOKE_CAUSES;

/** The name of a cause in one of the two tables above. */
export function causeName<Name extends string>(causes: Record<Name, number>, cause?: number): Name | 'other' {
  return (Object.keys(causes) as Name[]).find((name) => causes[name] === cause) ?? 'other';
}

/** Bits of the Floor Indicator, TS 24.380 8.2.3.15. */
export const FloorIndicator = {
  normal: 0x8000,
  broadcast: 0x4000,
  system: 0x2000,
  emergency: 0x1000,
  imminentPeril: 0x0800,
  queueing: 0x0400,
  dualFloor: 0x0200,
  temporary: 0x0100,
} as const;

/** What a Queued Floor Requests message is: a request to cancel, its answer, or word to one whose request has gone. */
export const QueuedPurpose = { cancel: 0, result: 1, notification: 2 } as const;

/** How a request to cancel has ended. */
export const QueuedResult = { done: 0, notAuthorised: 1, queueEmpty: 2, noSuchRequest: 3, partlyDone: 5 } as const;

/** Values of the Source field, TS 24.380 8.2.3.12. */
export const AckSource = { participant: 0, controlling: 2 } as const;

/** Queue positions that are not places in the queue, TS 24.380 8.2.3.5. */
export const NOT_QUEUED = 254;
export const POSITION_UNDISCLOSED = 255;

/** The fields of TS 24.380 8.2.3. Peers differ in what they leave out, so a reader can count on none. */
export interface FloorFields {
  priority?: number;
  /** Seconds. */
  duration?: number;
  reject?: { cause: number; phrase?: string };
  queue?: { position: number; priority: number };
  grantedParty?: string;
  mayRequest?: boolean;
  sequence?: number;
  source?: number;
  /** The subtype that an Ack answers. */
  acknowledges?: number;
  indicator?: number;
  /** The SSRC of the talker's RTP. */
  talkerSsrc?: number;
  /** One of `QueuedPurpose`. */
  purpose?: number;
  /** MCPTT IDs. */
  queuedUsers?: string[];
  /** One of `QueuedResult`. */
  result?: number;
  /** Ours, in the Floor Granted and Floor Taken of an encrypted call: the id of the key that the burst is under. */
  keyId?: number;
}

export interface FloorMessage extends FloorFields {
  type: FloorMessageType;
  ackRequired?: boolean;
}

/** A message with the SSRC of its RTCP header. */
export interface FloorPacket extends FloorMessage {
  ssrc: number;
}
