import { FetchKeys, isRefusal } from '@mcptt/contracts';
import type { Bus } from '@mcptt/platform';
import { ECDH_TRANSPORT, isPrivateTransport, type KeyRequest } from '@mcptt/signalling';
import type { Identifier } from '../guards/identifier.js';
import type { Incoming } from '../server/incoming.js';

/** Passes a client's request on to the key server. This edge cannot open what comes back. */
export async function answerKeyRequest(
  incoming: Incoming,
  request: KeyRequest,
  identifier: Identifier,
  bus: Bus,
): Promise<void> {
  const { origin } = incoming;
  if (!isPrivateTransport(origin.path)) return incoming.refuse({ refused: 'keys-need-tls' });
  const identity = await identifier.identify(incoming);
  if (isRefusal(identity)) return incoming.refuse(identity);
  // Whoever has read a plain registration knows its Service-Route, and could bring that here.
  if (!isPrivateTransport(identity.device.path)) return incoming.refuse({ refused: 'keys-need-tls' });
  const reply = await bus.request(FetchKeys, { ...request, user: identity.device.user });
  if (isRefusal(reply)) incoming.refuse(reply);
  else incoming.respond(200, { parts: [{ type: ECDH_TRANSPORT.type, content: reply.envelope }] });
}
