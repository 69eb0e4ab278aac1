import { loadCodecs } from '@mcptt/audio/node';
import type { Profile, Sidelink } from '@mcptt/off-network';
import {
  checkProfile,
  MulticastSidelink,
  type MulticastSidelinkOptions,
  nodeCryptography,
  readProfile,
  SidelinkError,
} from '@mcptt/off-network/node';
import type { Transport } from '@mcptt/sip';
import { systemClock } from '@mcptt/time';
import { Client } from '../client.js';
import { McpttError } from '../errors.js';
import type { ClientOptions } from '../options.js';
import type { HandsetPlatform, Modem, Network } from '../platform.js';
import { NodeNetwork } from './network.js';

export { MulticastModem, type MulticastOptions } from './multicast-modem.js';
export { NodeNetwork };

export interface ConnectOptions extends Omit<ClientOptions, 'profile'>, MulticastSidelinkOptions {
  /** Or the path of its file. Either is checked whole. With one, the client needs no server, and then no token. */
  profile?: Profile | string | URL | undefined;
  /** A SIP edge as `host:port`. Of several, the next is tried when one is out of reach. */
  server?: string | readonly string[] | undefined;
  /** The link to other handsets, for a client with a `profile`. By default it is IP multicast on `interface`. */
  sidelink?: Sidelink | undefined;
  /** TCP by default, since an MCPTT INVITE is too large for one UDP packet on many paths. */
  transport?: Transport | undefined;
  /** The authorities, as PEM text, that the server's certificate may be from, instead of Node's own. It implies TLS. */
  ca?: string | undefined;
  /** Receives broadcast bearers. Without one, every call comes by unicast. */
  modem?: Modem | undefined;
  /** Wraps the sockets, as an emulated radio does to hold packets back. */
  through?: ((network: Network) => Network) | undefined;
}

/** Resolves once the user is registered, or with a profile, is off the network. */
export async function connect(options: ConnectOptions): Promise<Client> {
  let platform: HandsetPlatform, profile: Profile | undefined;
  try {
    profile = await checked(options.profile);
    platform = await platformFor(options);
  } catch (error) {
    // It is the client's from the start, and would keep the process alive.
    options.sidelink?.close();
    throw error;
  }
  return Client.connect(platform, { ...options, profile });
}

async function checked(profile: ConnectOptions['profile']): Promise<Profile | undefined> {
  if (profile === undefined) return undefined;
  return typeof profile === 'string' || profile instanceof URL ? readProfile(profile) : checkProfile(profile);
}

async function platformFor(options: ConnectOptions): Promise<HandsetPlatform> {
  const { server, transport, ca, modem, through, profile } = options;
  const sockets = server === undefined && profile ? undefined : new NodeNetwork([server ?? []].flat(), transport, ca);
  const network = sockets && (through?.(sockets) ?? sockets);
  const codecs = await loadCodecs();
  const sidelink = options.sidelink ?? (profile ? await openMulticast(options) : undefined);
  const offNetwork = sidelink && { sidelink, cryptography: nodeCryptography };
  return { clock: systemClock, network, codecs, modem, offNetwork };
}

function openMulticast(options: MulticastSidelinkOptions): Promise<Sidelink> {
  return MulticastSidelink.open(options).catch((error: unknown) => {
    throw error instanceof SidelinkError ? new McpttError(error.message) : error;
  });
}
