import type { FloorMessage } from '@mcptt/rtp';
import { z } from 'zod';
import { command } from './contract.js';
import { Stamp, Token, Urgency } from './values.js';

const ownerOfCall = { to: 'partition', key: ({ call }: { call: string }): string => call } as const;

/** What a group's settings say about its floor. */
export const FloorPolicy = z.object({
  queueing: z.boolean(),
  queueLimit: z.number(),
  /** By default `priority`. */
  queueDiscipline: z.enum(['priority', 'fifo']).optional(),
  queueTimeoutMs: z.number().optional(),
  preemptAt: z.number().optional(),
  /** By default `revoke`. */
  override: z.enum(['revoke', 'cut-in', 'dual-floor']).optional(),
  losingAudio: z.boolean().optional(),
  /** What the Floor Indicator says of the call. */
  urgency: Urgency.optional(),
  broadcast: z.boolean().optional(),
  temporary: z.boolean().optional(),
  /** T2 */
  talkLimitMs: z.number(),
  /** T4 */
  hangTimeMs: z.number(),
});
export type FloorPolicy = z.infer<typeof FloorPolicy>;

/** Who asks for the floor. Each request says all this, so that the arbiter keeps nothing per listener. */
export const Contender = z.object({
  leg: Token,
  user: z.string(),
  /** The effective priority of TS 24.380 4.1.1.4. */
  priority: z.number(),
  urgency: Urgency.optional(),
  queueing: z.boolean(),
  receiveOnly: z.boolean(),
  ssrc: z.number(),
});
export type Contender = z.infer<typeof Contender>;

/** One grant, named by the epoch and the version of the view that made it. */
export const BurstId = z.object({ epoch: z.number(), number: z.number() });
export type BurstId = z.infer<typeof BurstId>;

export const Burst = z.object({
  id: BurstId,
  talker: Contender,
  /** The Duration of Floor Granted. */
  seconds: z.number(),
  /** The talker has been told to stop, and is not to be sent Floor Granted again. */
  revoked: z.boolean().optional(),
  /** It has taken the floor from a talker at once. */
  hasCutIn: z.boolean().optional(),
  /** Set once the talker has let go: how long its edge waits for a further frame. */
  tailMs: z.number().optional(),
});
export type Burst = z.infer<typeof Burst>;

/** The floor as the edges know it. */
export const FloorView = z.object({
  epoch: z.number(),
  version: z.number(),
  /** The Message Sequence Number of Floor Taken and Floor Idle. */
  sequence: z.number(),
  /** The Floor Indicator. */
  indicator: z.number(),
  /** What everybody hears. */
  burst: Burst.optional(),
  /** The burst that `burst` has overridden. If it is `audible`, those with `hearsLosingAudio` get it as well. */
  overridden: Burst.extend({ audible: z.boolean() }).optional(),
  /** Who gets the floor when `burst`, which they have pre-empted, is over. */
  preemptor: Contender.optional(),
  /** Who waits, in order. The edges keep it for the arbiter's successor, whose snapshot may be behind. */
  queue: z.array(Contender.extend({ deadline: z.number().optional() })).optional(),
});
export type FloorView = z.infer<typeof FloorView>;

type Versioned = Pick<FloorView, 'epoch' | 'version'>;

export function isLaterView(view: Versioned, than: Versioned): boolean {
  return view.epoch === than.epoch ? view.version > than.version : view.epoch > than.epoch;
}

/** From a `media-edge` to the arbiter. */
export const FloorInput = z.discriminatedUnion('type', [
  z.object({ type: z.literal('request'), from: Contender }),
  /** One who is talking or queued would now ask like this. */
  z.object({ type: z.literal('rights'), from: Contender }),
  /** An authorised participant takes these users' requests out of the queue, or all. */
  z.object({ type: z.literal('cancel'), leg: Token, users: z.array(z.string()).optional() }),
  z.object({ type: z.literal('release'), leg: Token }),
  z.object({ type: z.literal('queue-position'), leg: Token }),
  /** The talker's latest frame came this long ago. */
  z.object({ type: z.literal('media'), burst: BurstId, agoMs: z.number() }),
  /** The last frame of a released burst has been passed on. */
  z.object({ type: z.literal('drained'), burst: BurstId }),
  /** The answer to a recall. */
  z.object({ type: z.literal('recalled'), view: FloorView }),
  /** Only asks for the view. */
  z.object({ type: z.literal('sync') }),
]);
export type FloorInput = z.infer<typeof FloorInput>;

/** From the arbiter to every edge of a call, on `floorSubject`. */
export type FloorNotice =
  | { type: 'view'; view: FloorView }
  /** A message for one participant. */
  | { type: 'tell'; epoch: number; leg: string; message: FloorMessage }
  /** One participant is to be told again whether the floor is idle or taken. */
  | { type: 'remind'; epoch: number; leg: string }
  /** A new owner asks for the latest view that each edge has. */
  | { type: 'recall'; epoch: number };

export function floorSubject(call: string): string {
  return `mcptt.call.${call}.floor`;
}

/** The reply is the view after the input, or null if the arbiter does not know it yet. */
export const SubmitFloorInput = command(
  'floor-control.input',
  ownerOfCall,
  z.object({ call: Token, group: z.string(), input: FloorInput }),
  FloorView.nullable(),
);

/** Creates the floor of a call, or tells it who has come and gone. With nobody left, it goes after its last burst. */
export const UpdateFloor = command(
  'floor-control.update',
  ownerOfCall,
  z.object({
    stamp: Stamp,
    call: Token,
    group: z.string(),
    policy: FloorPolicy,
    /** Those still being invited count too. */
    participants: z.number(),
    /** Legs that give up the floor and the queue: they have left, or may no longer talk. */
    left: z.array(Token),
    /** The call is starting, so no edge can know more about its floor than a new arbiter does. */
    starting: z.boolean(),
  }),
);

/** Removes a floor that has outlived its call. */
export const CloseFloor = command('floor-control.close', ownerOfCall, z.object({ stamp: Stamp, call: Token }));
