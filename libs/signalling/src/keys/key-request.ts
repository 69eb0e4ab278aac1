// Our extension: an OPTIONS request that accepts a key transport's media type is answered with keys.
import { type HeaderValues, MalformedSip, type SipHeaders } from '@mcptt/sip';
import type { KeyTransport } from './key-transport.js';

/** In the Contact of a REGISTER: the client can get keys, and so can take part in encrypted calls. */
export const TAKES_KEYS_TAG = '+mcptt.keys';

/** Whose keys are wanted: a group's, or those of the asker's private call with a peer. Both are ids. */
export type KeyScope = { group: string } | { peer: string; call: string };

export interface KeyRequest {
  scope: KeyScope;
  /** What the transport needs, to make the answer readable by the asker alone. */
  recipient: string;
}

const HEADERS = { group: 'Key-Group', peer: 'Key-Peer', call: 'Key-Call', recipient: 'Key-Recipient' } as const;
const MAX_VALUE_LENGTH = 512;

/** Keys, and the SDP of an encrypted call, go by no other transport. */
export function isPrivateTransport({ transport }: { transport: string }): boolean {
  return transport === 'tls' || transport === 'wss';
}

export function writeKeyRequest({ scope, recipient }: KeyRequest, { type }: KeyTransport): HeaderValues {
  const about =
    'group' in scope ? { [HEADERS.group]: scope.group } : { [HEADERS.peer]: scope.peer, [HEADERS.call]: scope.call };
  return { Accept: type, ...about, [HEADERS.recipient]: recipient };
}

/** Undefined if the request asks for no keys. */
export function readKeyRequest(headers: SipHeaders, { type }: KeyTransport): KeyRequest | undefined {
  if (!headers.includes('Accept', type)) return undefined;
  const required = (name: string): string => {
    const value = headers.get(name);
    if (value && value.length <= MAX_VALUE_LENGTH) return value;
    throw new MalformedSip(`a request for keys needs a ${name} of 1 to ${MAX_VALUE_LENGTH} characters`);
  };
  const scope =
    headers.get(HEADERS.peer) === undefined
      ? { group: required(HEADERS.group) }
      : { peer: required(HEADERS.peer), call: required(HEADERS.call) };
  return { scope, recipient: required(HEADERS.recipient) };
}
