import { loadCodecs } from '@mcptt/audio/node';
import type { Transport } from '@mcptt/sip';
import { systemClock } from '@mcptt/time';
import { Client } from '../client.js';
import type { ClientOptions } from '../options.js';
import type { Modem, Network } from '../platform.js';
import { NodeNetwork } from './network.js';

export { MulticastModem, type MulticastOptions } from './multicast-modem.js';
export { NodeNetwork };

export interface ConnectOptions extends ClientOptions {
  /** A SIP edge as `host:port`. Of several, the next is tried when one is out of reach. */
  server: string | readonly string[];
  /** TCP by default, since an MCPTT INVITE is too large for one UDP packet on many paths. */
  transport?: Transport | undefined;
  /** The authorities, as PEM text, that the server's certificate may be from, instead of Node's own. It implies TLS. */
  ca?: string | undefined;
  /** Receives broadcast bearers. Without one, every call comes by unicast. */
  modem?: Modem | undefined;
  /** Wraps the sockets, as an emulated radio does to hold packets back. */
  through?: ((network: Network) => Network) | undefined;
}

/** Connects to an MCPTT server, and resolves once the user is registered. */
export async function connect(options: ConnectOptions): Promise<Client> {
  const { server, transport, ca, modem, through } = options;
  const sockets = new NodeNetwork([server].flat(), transport, ca);
  const network = through?.(sockets) ?? sockets;
  return Client.connect({ clock: systemClock, network, codecs: await loadCodecs(), modem }, options);
}
