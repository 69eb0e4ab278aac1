import { rendezvous } from '@mcptt/platform';

/** A client id that puts the user's legs on the first or the second of two media edges. */
export function clientIdOn(edge, user) {
  const ids = Array.from({ length: 64 }, (_, index) => `device-${index}`);
  return ids.find((id) => rendezvous(`${user} ${id}`, ['media-edge-1', 'media-edge-2']) === `media-edge-${edge + 1}`);
}
