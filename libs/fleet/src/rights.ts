import { z } from 'zod';
import { flag } from './values.js';

/** What a user may do unless their `rights` say otherwise. */
export const DEFAULT_RIGHTS = {
  privateCall: true,
  automaticPrivateCall: true,
  manualPrivateCall: true,
  receivePrivateCall: true,
  /** Make the other handset answer, whatever its setting. */
  forceAnswer: false,
  emergency: true,
  imminentPeril: true,
  alert: true,
  /** Each of these three is about what others have raised. One's own can always be cancelled. */
  cancelEmergency: false,
  cancelImminentPeril: false,
  cancelAlert: false,
  broadcast: false,
  regroup: false,
  /** Take other users' requests out of the floor's queue. */
  cancelRequests: false,
  /** Go on hearing an overridden talker, in a group that has `losingAudio`. */
  losingAudio: false,
  /** Ask where a user of the same organisation is. */
  locate: false,
} as const;
export type Right = keyof typeof DEFAULT_RIGHTS;

const flags = Object.entries(DEFAULT_RIGHTS).map(([name, given]) => [
  name,
  flag.optional().describe(`By default ${String(given)}.`),
]);

export const Rights = z.strictObject(Object.fromEntries(flags) as Record<Right, z.ZodOptional<z.ZodBoolean>>, {
  error: ({ code }) => (code === 'invalid_type' ? 'must be a mapping of rights to true or false' : undefined),
});

export function may({ rights }: { rights?: z.output<typeof Rights> | undefined }, right: Right): boolean {
  return rights?.[right] ?? DEFAULT_RIGHTS[right];
}

export function rightsOf(user: Parameters<typeof may>[0]): Record<Right, boolean> {
  const rights = Object.keys(DEFAULT_RIGHTS) as Right[];
  return Object.fromEntries(rights.map((right) => [right, may(user, right)])) as Record<Right, boolean>;
}
