// The floor messages of TS 24.380 8.2, as they are off the network: everybody hears each, so each names a user.
import {
  AppProtocol,
  FLOOR_FIELDS,
  FLOOR_SUBTYPES,
  type FloorFields,
  type FloorMessageType,
  type Layouts,
  text,
  word,
} from '@mcptt/rtp';

/** One place in the queue. */
export interface Queued {
  talkerSsrc?: number;
  queuedUser?: string;
  queue?: { position: number; priority: number };
}

interface Fields extends Pick<
  FloorFields,
  'duration' | 'reject' | 'talkerSsrc' | 'priority' | 'grantedParty' | 'indicator'
> {
  /** The sender, or in Granted and Deny whom they are for. */
  user?: string;
}

export interface FloorWord extends Fields {
  type: FloorMessageType;
  ssrc: number;
  /** Granted has the whole queue, and Queue Position Info one place. */
  places?: Queued[] | undefined;
}

const { duration, reject, talkerSsrc, priority, grantedParty, indicator, queue } = FLOOR_FIELDS;
const [QUEUE_SIZE, QUEUED_USER] = [
  { id: 7, ...word },
  { id: 9, ...text },
];
const HEAD: Layouts<Fields> = {
  duration,
  reject,
  talkerSsrc,
  priority,
  grantedParty,
  user: { id: 6, ...text },
  indicator,
};
const MCPT = new AppProtocol<FloorMessageType, Fields & Queued & { queueSize?: number }>(['MCPT'], FLOOR_SUBTYPES, {
  ...HEAD,
  queueSize: QUEUE_SIZE,
  queuedUser: QUEUED_USER,
  queue,
});

/** 8.2.5: in Floor Granted, the fields of each place follow Queue Size, and so an SSRC is the grantee's only before it. */
export function decodeFloorWords(datagram: Uint8Array): FloorWord[] {
  return MCPT.decodeInOrder(datagram).map(({ type, ssrc, fields }) => {
    const [message, places]: [FloorWord, Queued[]] = [{ type, ssrc }, []];
    let isInQueue = type === 'queue-position-info';
    for (const [name, value] of fields) {
      isInQueue ||= name === 'queueSize';
      const last = places.at(-1);
      if (name === 'queueSize') continue;
      if (!isInQueue || !['talkerSsrc', 'queuedUser', 'queue'].includes(name))
        Object.assign(message, { [name]: value });
      else if (last && !(name in last)) Object.assign(last, { [name]: value });
      else places.push({ [name]: value });
    }
    return places.length > 0 ? { ...message, places } : message;
  });
}

export function encodeFloorWord({ type, ssrc, places = [], indicator: bits, ...head }: FloorWord): Uint8Array {
  return MCPT.encodeInOrder({ type, ssrc }, [
    head,
    type === 'granted' && places.length > 0 ? { queueSize: places.length } : {},
    ...places,
    { indicator: bits },
  ]);
}
