import type { Codecs } from '@mcptt/audio';
import type { Profile, ProfileRight, Station } from '@mcptt/off-network';
import type { RefusalCause } from '@mcptt/signalling';
import type { Clock } from '@mcptt/time';
import { RefusedError } from '../errors.js';
import type { Owner } from '../service.js';

/** What every part of a client's off-network side works with. */
export interface Context extends Owner {
  clock: Clock;
  codecs: Codecs;
  profile: Profile;
  station: Station;
}

/** With no server to ask, the handset refuses as one would have. */
export function requireRight(
  { profile }: Context,
  right: ProfileRight,
  what: string,
  cause: RefusalCause = 'not-allowed',
): void {
  if (!profile.rights[right]) throw new RefusedError(what, cause, `it needs the right ${right}`);
}
