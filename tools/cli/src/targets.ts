// The system that a command works on: the stack of a state directory, or any other by its address.
import { readFileSync } from 'node:fs';
import type { Client, Location } from '@mcptt/client';
import { connect } from '@mcptt/client/node';
import { type Codec, LEG_CODECS } from '@mcptt/rtp';
import { type Transport, TRANSPORTS } from '@mcptt/sip';
import { AdminApi, causeOf, DEFAULT_STATE, type Manifest, StateDirectory } from '@mcptt/stack';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { latitudeAndLongitude } from './arguments.js';
import type { Venue } from './crew.js';
import { CommandError } from './errors.js';
import { interruption } from './interruption.js';
import { type RadioChoice, radioFor, withRadioOptions } from './radios.js';

export interface ApiOptions {
  state: string;
  url?: string;
  token?: string;
  /** The text of the file. */
  ca?: string;
}

export interface HandsetOptions extends RadioChoice {
  state: string;
  as?: string;
  server?: string;
  token?: string;
  mcpttId?: string;
  transport?: Transport;
  ca?: string;
  codec?: Codec;
  preEstablished?: boolean;
  location?: Location;
}

const stateOption = (): Option =>
  new Option('--state <dir>', 'the directory of a running "mcptt up"').default(DEFAULT_STATE);

const caOption = (): Option =>
  new Option('--ca <file>', "the authority of the server's certificate, in PEM").argParser((file) => {
    try {
      return readFileSync(file, 'utf8');
    } catch (error) {
      throw new InvalidArgumentError(`It cannot be read: ${causeOf(error)}.`);
    }
  });

export function withApiOptions(command: Command): Command {
  return command
    .addOption(stateOption())
    .option('--url <url>', 'the API of any other system')
    .addOption(new Option('--token <token>', 'its admin token').env('MCPTT_ADMIN_TOKEN'))
    .addOption(caOption());
}

export function apiOf({ state, url, token, ca }: ApiOptions): AdminApi {
  if (url === undefined) return AdminApi.ofStack(new StateDirectory(state).readManifest());
  if (token === undefined) throw new CommandError('--url needs --token, or MCPTT_ADMIN_TOKEN.');
  return new AdminApi(url, token, ca);
}

export function withHandsetOptions(command: Command): Command {
  command
    .option('--as <user>', 'a user of the running stack')
    .addOption(stateOption())
    .option('--server <host:port>', 'the SIP edge of any other system')
    .addOption(new Option('--token <token>', "a user's access token, instead of --as").env('MCPTT_ACCESS_TOKEN'))
    .option('--mcptt-id <uri>', 'who the user is, if the token has no mcptt_id')
    .addOption(transportOption())
    .addOption(caOption())
    .addOption(new Option('--codec <name>', 'offer only this codec').choices(LEG_CODECS))
    .option('--pre-established', 'set up media beforehand, and carry calls over that session');
  return withRadioOptions(command);
}

export function transportOption(): Option {
  return new Option('--transport <name>', 'for SIP; usually tcp').choices(TRANSPORTS);
}

export function locationOption(description: string): Option {
  return new Option('--location <lat,lon>', description).argParser(latitudeAndLongitude);
}

export function venueOf(manifest: Manifest): Venue {
  const { radio, processes } = manifest;
  const canBroadcast = ['mbms-gateway', 'paging'].every((name) => processes.some(({ service }) => service === name));
  return {
    api: AdminApi.ofStack(manifest),
    servers: serversOf(manifest),
    air: canBroadcast ? radio?.air : undefined,
  };
}

/** `--ca` may be there only for the API, so it does not choose the transport of SIP. */
export function venueAt(server: string, options: ApiOptions & Pick<HandsetOptions, 'transport'>): Venue {
  const isSecure = options.transport === 'tls' || /^sips:/i.test(server);
  return { api: apiOf(options), servers: [server], ca: isSecure ? options.ca : undefined };
}

export function serversOf({ sipEdges }: Manifest, transport: Transport = 'tcp'): string[] {
  return sipEdges.map(({ host, [transport]: port }) => {
    if (port) return `${host}:${port}`;
    throw new CommandError('The stack has no TLS; start it with MCPTT_TLS_CERT_FILE and MCPTT_TLS_KEY_FILE.');
  });
}

/** Switches a handset on for one job, which Ctrl-C cuts short. */
export async function useHandset<Result>(
  options: HandsetOptions,
  job: (client: Client) => Promise<Result>,
): Promise<Result> {
  const client = await connectHandset(options);
  const interrupted = interruption().then(() => Promise.reject(new CommandError('Interrupted.')));
  return Promise.race([job(client), interrupted]).finally(() => client.close());
}

/** @param say is told what happens to the radio */
export async function connectHandset(options: HandsetOptions, say = console.error): Promise<Client> {
  const { state, as: user, server, token, mcpttId, transport, ca, codec, preEstablished, location } = options;
  const credentials = user === undefined ? token : (): Promise<string> => apiOf({ state }).accessToken(user);
  if (credentials === undefined) throw new CommandError('Say who you are, with --as USER or with --token.');
  const stack = server === undefined ? new StateDirectory(state).readManifest() : undefined;
  return connect({
    ...(await radioFor(options, stack?.radio?.air, say)),
    server: stack ? serversOf(stack, transport ?? (ca === undefined ? 'tcp' : 'tls')) : [server ?? []].flat(),
    token: credentials,
    mcpttId,
    transport,
    ca,
    codecs: codec && [codec],
    preEstablished,
    location: () => location,
  });
}
