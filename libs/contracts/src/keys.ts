// The keys of encrypted calls. Those of speech leave `registration` only in an envelope that one client can open.
import { z } from 'zod';
import { command, event } from './contract.js';
import { MediaKey, orRefused, Token } from './values.js';

/** The envelope has the key to talk with first, and then those that it has just replaced. */
export const FetchKeys = command(
  'registration.fetch-keys',
  { to: 'any' },
  z.object({
    user: z.string(),
    scope: z.union([z.object({ group: z.string() }), z.object({ peer: z.string(), call: z.string() })]),
    recipient: z.string(),
  }),
  orRefused(z.object({ envelope: z.string() })),
);

/** What the servers know of an encrypted call: the id of its key, and in a group the key of its signalling on bearers. */
export const CallKey = z.object({ id: z.number(), bearer: MediaKey.optional() });
export type CallKey = z.infer<typeof CallKey>;

/** The group's key is first replaced, if somebody who may have it is no longer a member. Null if it is not encrypted. */
export const DescribeKey = command(
  'registration.describe-key',
  { to: 'any' },
  z.object({ group: z.string(), call: Token.optional() }),
  CallKey.nullable(),
);

/** A handset of this user may be in the wrong hands, so each of their encrypted groups gets a new key. */
export const ReplaceKeysOf = command('registration.replace-keys-of', { to: 'any' }, z.object({ user: z.string() }));

export const KeyReplaced = event('key-replaced', z.object({ group: z.string() }));

/** An encrypted group has been changed. From the reply on, the call with this key grants the floor under the right key. */
export const RenewKey = command(
  'call-control.renew-key',
  { to: 'partition', key: ({ key }) => key },
  z.object({ key: z.string() }),
);
