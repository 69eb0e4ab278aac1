import type { Profile } from '@mcptt/off-network';
import type { RetryPolicy } from '@mcptt/requests';
import type { Codec } from '@mcptt/rtp';
import type { AnswerMode } from '@mcptt/signalling';
import type { Distress, GroupType } from './call/call-info.js';
import type { LocationSource } from './incident/locations.js';
import type { CallProgress } from './signalling/call-leg.js';

/** `relayed` is on the network too, by way of another handset. */
export type Mode = 'on-network' | 'relayed' | 'off-network';
export type ModeChoice = 'auto' | 'on-network' | 'off-network';

export interface ClientOptions {
  /** The user's access token. A function is asked at each registration, and so can bring a new one in time. */
  token?: string | (() => string | Promise<string>) | undefined;
  /** Lets the client work off the network. With one, it needs no server, and then no token. */
  profile?: Profile | undefined;
  /** `auto` by default: with a profile, it goes off the network when it has lost that, and comes back. */
  mode?: ModeChoice | undefined;
  /** How long the network has to be out of reach for that. 3,000 by default. */
  offNetworkAfterMs?: number | undefined;
  /** The user's MCPTT ID, such as `sip:alice@example.org`, for a token that has no `mcptt_id` to say it. */
  mcpttId?: string | undefined;
  /** Tells this device from the user's others. Keep it across restarts, and the device keeps its affiliations. */
  clientId?: string;
  /** In order of preference. By default AMR-WB comes first where it can be encoded, and Opus elsewhere. */
  codecs?: readonly Codec[];
  /** How long a frame waits for others that it may have overtaken. 60 by default. */
  jitterBufferMs?: number;
  /** Keeps a session with its media ready, so that a call needs no INVITE. It has the first of `codecs`. */
  preEstablished?: boolean;
  /** Where this device is. It is asked for each alert, report and request. */
  location?: LocationSource;
}

/** How the caller follows and steers a call until it is answered. */
export interface SetUpOptions {
  /** Aborting cancels the call, and rejects with the signal's reason. Once the call has begun, it does nothing. */
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: CallProgress) => void) | undefined;
  /** Repeats a call that is refused for lack of bearers. */
  retry?: RetryPolicy | undefined;
}

export interface CallOptions extends SetUpOptions {
  /** Ask for the floor with the call itself, which saves a round trip. `call.press()` then gives the outcome. */
  press?: boolean;
  /** Without it, the first call to a chat group takes a round trip more. */
  type?: GroupType;
  /** Puts the group into that state. A call that we are in already is upgraded. */
  urgency?: Distress;
  /** Only we talk. It is a call of its own, beside any ordinary call of the group. */
  broadcast?: boolean;
}

export interface PrivateCallOptions extends SetUpOptions {
  /** Without it, the callee's setting decides. `forced` is answered at once whatever that is. */
  mode?: AnswerMode;
  /** No floor: both speak at any time. */
  duplex?: boolean;
  /** The call is encrypted from end to end, or else fails. On the network, both parties need TLS. */
  encrypted?: boolean | undefined;
  press?: boolean;
  urgency?: 'emergency';
}

/** A temporary group takes its settings from `template`, and merges either groups or users. */
export type RegroupOptions = { template: string } & (
  { groups: readonly string[]; users?: undefined } | { users: readonly string[]; groups?: undefined }
);

/** By default, all that the profile allows. */
export interface RelayOptions {
  /** Others than the profile's take the right to choose. */
  groups?: readonly string[] | undefined;
  toNetwork?: boolean | undefined;
  betweenHandsets?: boolean | undefined;
}
