import { URGENCIES } from '@mcptt/requests';
import { LEG_CODECS } from '@mcptt/rtp';
import { type Refusal, REFUSAL_CAUSES } from '@mcptt/signalling';
import { z } from 'zod';

/** Names a call, a leg or an instance. It is safe in a NATS subject. */
export const Token = z.string().regex(/^[\w-]{1,64}$/);

export const HostPort = z.object({ host: z.string(), port: z.number() });

/** A user or a group as a client named it. The domain may not be ours. */
export const Name = z.object({ id: z.string(), domain: z.string() });
export type Name = z.infer<typeof Name>;

/** Says which owner of a partition made a decision. Receivers ignore an epoch older than one they have seen. */
export const Stamp = z.object({ partition: z.string(), epoch: z.number() });
export type Stamp = z.infer<typeof Stamp>;

export const Urgency = z.enum(URGENCIES);

const Refused = z.object({
  refused: z.enum(REFUSAL_CAUSES),
  detail: z.string().optional(),
  urgency: Urgency.optional(),
});

export function orRefused<Reply>(reply: z.ZodType<Reply>): z.ZodType<Reply | Refusal> {
  return z.union([Refused, reply]);
}

export function isRefusal(reply: object): reply is Refusal {
  return 'refused' in reply;
}

/** The way to one handset: a flow on one `sip-edge`. */
export const Path = z.object({
  edge: Token,
  flow: z.string(),
  transport: z.enum(['udp', 'tcp', 'tls', 'ws', 'wss']),
  /** Behind a trusted proxy, where that says the handset is. */
  remote: HostPort,
  /** The next hop, if it is not the handset. `link` is the flow that its handsets share, and `name` is from its Via. */
  proxy: HostPort.extend({ name: z.string(), link: z.string(), isTrusted: z.boolean() }).optional(),
  /** The Path of its registration (RFC 3327). */
  routes: z.array(z.string()).optional(),
});
export type Path = z.infer<typeof Path>;

/** An authorised client of a user. */
export const Device = z.object({
  user: z.string(),
  clientId: z.string(),
  publicId: z.string(),
  contact: z.string(),
  /** Its Contact names another host than the one that its requests come from. */
  behindNat: z.boolean(),
  path: Path,
  /** An ordinary SIP phone. It dials groups, and is sent no invitation and no notice. */
  isPhone: z.boolean().optional(),
  /** It has registered over TLS as one that can get keys, and so can be in encrypted calls. */
  takesKeys: z.boolean().optional(),
  /** Set while it listens to a bearer's general purpose subchannel. With `takesCalls`, it needs no invitation. */
  listening: z.object({ area: z.string(), tmgis: z.array(z.string()), takesCalls: z.boolean() }).optional(),
});
export type Device = z.infer<typeof Device>;

export function deviceKey({ user, clientId }: Pick<Device, 'user' | 'clientId'>): string {
  return `${user} ${clientId}`;
}

/** The codecs that can be transcoded into. */
export const Encoders = z.array(z.enum(LEG_CODECS));
export type Encoders = z.infer<typeof Encoders>;

export const VoiceFormat = z.object({ codec: z.enum(LEG_CODECS), payloadType: z.number(), octetAlign: z.boolean() });

/** What a handset said in its SDP. */
export const RemoteMedia = z.object({
  speech: HostPort.extend({ formats: z.array(VoiceFormat), ssrc: z.number().optional() }),
  floor: HostPort.extend({
    queueing: z.boolean(),
    priority: z.number().optional(),
    implicitRequest: z.boolean(),
    granted: z.boolean(),
    floorSsrc: z.number().optional(),
  }).optional(),
  /** In place of `floor`: the media edge is the floor participant of an ordinary phone. */
  phone: z
    .object({
      /** How it takes the floor, until a key changes that. */
      talk: z.enum(['key', 'voice']),
      /** The payload types of its keys. */
      events: z.array(z.number()),
      isOnHold: z.boolean(),
    })
    .optional(),
});
export type RemoteMedia = z.infer<typeof RemoteMedia>;

export const Location = z.object({ latitude: z.number(), longitude: z.number() });

/** What the fleet allows a participant on the floor. */
export const FloorRights = z.object({
  priority: z.number(),
  /** Of a user who has declared an emergency or an imminent peril, or who makes a system call. */
  urgency: Urgency.optional(),
  receiveOnly: z.boolean(),
  queueing: z.boolean(),
  /** May take other users' requests out of the queue. */
  cancelsRequests: z.boolean().optional(),
  /** Goes on hearing an overridden talker, as a second stream. */
  hearsLosingAudio: z.boolean().optional(),
  /** In an encrypted call, the id of the key that it has to talk under. */
  keyId: z.number().optional(),
});
export type FloorRights = z.infer<typeof FloorRights>;

export const MediaKey = z.object({ id: z.number(), key: z.string() });

/** Our end of a leg. */
export const LocalMedia = z.object({
  edge: Token,
  host: z.string(),
  speechPort: z.number(),
  floorPort: z.number(),
  /** Told to this handset alone, as `mc_floor_ssrc`. A packet that bears it shows where the handset is. */
  secretSsrc: z.number(),
  talkerSsrc: z.number(),
  /** In an encrypted call, the key of its floor control. Another edge makes another. */
  floorKey: MediaKey.optional(),
});
export type LocalMedia = z.infer<typeof LocalMedia>;
