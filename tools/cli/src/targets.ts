// The system that a command works on: the stack of a state directory, or any other by its address.
import type { Client, Location } from '@mcptt/client';
import { connect } from '@mcptt/client/node';
import { type Codec, CODECS } from '@mcptt/rtp';
import { AdminApi, DEFAULT_STATE, type Manifest, StateDirectory } from '@mcptt/stack';
import { type Command, Option } from 'commander';
import { latitudeAndLongitude } from './arguments.js';
import type { Venue } from './crew.js';
import { CommandError } from './errors.js';
import { interruption } from './interruption.js';
import { type RadioChoice, radioFor, withRadioOptions } from './radios.js';

export interface ApiOptions {
  state: string;
  url?: string;
  token?: string;
}

export interface HandsetOptions extends RadioChoice {
  state: string;
  as?: string;
  server?: string;
  token?: string;
  transport: 'tcp' | 'udp';
  codec?: Codec;
  preEstablished?: boolean;
  location?: Location;
}

const stateOption = (): Option =>
  new Option('--state <dir>', 'the directory of a running "mcptt up"').default(DEFAULT_STATE);

export function withApiOptions(command: Command): Command {
  return command
    .addOption(stateOption())
    .option('--url <url>', 'the API of any other system')
    .addOption(new Option('--token <token>', 'its admin token').env('MCPTT_ADMIN_TOKEN'));
}

export function apiOf({ state, url, token }: ApiOptions): AdminApi {
  if (url === undefined) {
    const { api, adminToken } = new StateDirectory(state).readManifest();
    return new AdminApi(api, adminToken);
  }
  if (token === undefined) throw new CommandError('--url needs --token, or MCPTT_ADMIN_TOKEN.');
  return new AdminApi(url, token);
}

export function withHandsetOptions(command: Command): Command {
  command
    .option('--as <user>', 'a user of the running stack')
    .addOption(stateOption())
    .option('--server <host:port>', 'the SIP edge of any other system')
    .addOption(new Option('--token <token>', "a user's access token, instead of --as").env('MCPTT_ACCESS_TOKEN'))
    .addOption(transportOption())
    .addOption(new Option('--codec <name>', 'offer only this codec').choices(CODECS))
    .option('--pre-established', 'set up media beforehand, and carry calls over that session');
  return withRadioOptions(command);
}

export function transportOption(): Option {
  return new Option('--transport <name>', 'for SIP').choices(['tcp', 'udp']).default('tcp');
}

export function locationOption(description: string): Option {
  return new Option('--location <lat,lon>', description).argParser(latitudeAndLongitude);
}

export function venueOf({ api, adminToken, sipEdges, radio, processes }: Manifest): Venue {
  const canBroadcast = ['mbms-gateway', 'paging'].every((name) => processes.some(({ service }) => service === name));
  return {
    api: new AdminApi(api, adminToken),
    servers: sipEdges.map(({ host, tcp }) => `${host}:${tcp}`),
    air: canBroadcast ? radio?.air : undefined,
  };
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
  const { state, as: user, server, token, transport, codec, preEstablished, location } = options;
  const credentials = user === undefined ? token : (): Promise<string> => apiOf({ state }).accessToken(user);
  if (credentials === undefined) throw new CommandError('Say who you are, with --as USER or with --token.');
  const stack = server === undefined ? new StateDirectory(state).readManifest() : undefined;
  return connect({
    ...(await radioFor(options, stack?.radio?.air, say)),
    server: stack ? venueOf(stack).servers : [server ?? []].flat(),
    token: credentials,
    transport,
    codecs: codec && [codec],
    preEstablished,
    location: () => location,
  });
}
