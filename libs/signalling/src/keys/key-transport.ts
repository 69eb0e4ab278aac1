import type { MediaKey } from '@mcptt/rtp';

/**
 * How keys travel from the key server to one client, so that the edges and relays between them cannot read them.
 * MIKEY-SAKKE (RFC 6509) would be another of these, with the user's identity as the recipient.
 */
export interface KeyTransport {
  /** The media type of an envelope. */
  readonly type: string;
  /** At the client, for one request. `open` rejects an envelope that is malformed or for another. */
  expect(): Promise<{ recipient: string; open(envelope: string): Promise<MediaKey[]> }>;
  /** At the key server. Undefined if the recipient is malformed. */
  seal(keys: readonly MediaKey[], recipient: string): Promise<string | undefined>;
}
