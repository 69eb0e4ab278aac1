import { loadCodecs } from '@mcptt/audio/node';
import type { Transport } from '@mcptt/sip';
import { systemClock } from '@mcptt/time';
import { Client } from '../client.js';
import type { ClientOptions } from '../options.js';
import { NodeNetwork } from './network.js';

export { NodeNetwork };

export interface ConnectOptions extends ClientOptions {
  /** A SIP edge as `host:port`. Of several, the next is tried when one is out of reach. */
  server: string | readonly string[];
  /** TCP by default, since an MCPTT INVITE is too large for one UDP packet on many paths. */
  transport?: Transport;
}

/** Connects to an MCPTT server, and resolves once the user is registered. */
export async function connect(options: ConnectOptions): Promise<Client> {
  const network = new NodeNetwork([options.server].flat(), options.transport);
  return Client.connect({ clock: systemClock, network, codecs: await loadCodecs() }, options);
}
