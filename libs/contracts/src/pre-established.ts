// What `sip-edge` asks of the `media-edge` that has the ports of a pre-established session (TS 24.380 9).
import type { SessionControlFields } from '@mcptt/rtp';
import { z } from 'zod';
import { command } from './contract.js';
import { LegPlan, thatEdge } from './media-edge.js';
import { LocalMedia, orRefused, RemoteMedia, Token } from './values.js';

/** A session that is not renewed for this long is dropped, so a `sip-edge` that dies leaks nothing. */
export const BERTH_LEASE_MS = 30_000;
/** No `ConnectBerth` takes longer than this. */
export const LONGEST_CONNECT_MS = 6000;

const AboutBerth = z.object({ edge: Token, berth: Token });
const Fields = z.custom<SessionControlFields>();

/** A berth is the media of a session: ports that are known and kept open, for one call's leg after another. */
export const OpenBerth = command(
  'media-edge.open-berth',
  thatEdge,
  AboutBerth.extend(LegPlan.pick({ user: true, signallingHost: true, behindNat: true }).shape).extend({
    remote: RemoteMedia,
  }),
  orRefused(LocalMedia),
);

/** The reply names those that the edge does not have. */
export const RenewBerths = command(
  'media-edge.renew-berths',
  thatEdge,
  z.object({ edge: Token, berths: z.array(Token) }),
  z.array(Token),
);

export const CloseBerth = command('media-edge.close-berth', thatEdge, AboutBerth);

/** Puts a leg into the berth, and sends Connect. The leg of a caller gets its media without waiting for the answer. */
export const ConnectBerth = command(
  'media-edge.connect-berth',
  thatEdge,
  AboutBerth.extend({ leg: Token, isCaller: z.boolean(), fields: Fields }),
  z.enum(['accepted', 'refused', 'no-answer', 'unknown-berth']),
);

export const DisconnectBerth = command('media-edge.disconnect-berth', thatEdge, AboutBerth.extend({ fields: Fields }));
