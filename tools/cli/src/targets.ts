// The system that a command works on: the stack of a state directory, or any other by its address.
import { readFileSync } from 'node:fs';
import { type Transport, TRANSPORTS } from '@mcptt/sip';
import { AdminApi, causeOf, DEFAULT_STATE, type Manifest, StackError, StateDirectory } from '@mcptt/stack';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Venue } from './crew.js';
import { CommandError } from './errors.js';

export interface ApiOptions {
  state: string;
  url?: string;
  token?: string;
  /** The text of the file. */
  ca?: string;
}

export const stateOption = (): Option =>
  new Option('--state <dir>', 'the directory of a running "mcptt up"').default(DEFAULT_STATE);

export const caOption = (): Option =>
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

export function transportOption(): Option {
  return new Option('--transport <name>', 'for SIP; usually tcp').choices(TRANSPORTS);
}

export function runningStack(state: string): Manifest | undefined {
  try {
    return new StateDirectory(state).readManifest();
  } catch (error) {
    if (error instanceof StackError) return undefined;
    throw error;
  }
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
export function venueAt(server: string, options: ApiOptions & { transport?: Transport }): Venue {
  const isSecure = options.transport === 'tls' || /^sips:/i.test(server);
  return { api: apiOf(options), servers: [server], ca: isSecure ? options.ca : undefined };
}

export function serversOf({ sipEdges }: Manifest, transport: Transport = 'tcp'): string[] {
  return sipEdges.map(({ host, [transport]: port }) => {
    if (port) return `${host}:${port}`;
    throw new CommandError('The stack has no TLS; start it with MCPTT_TLS_CERT_FILE and MCPTT_TLS_KEY_FILE.');
  });
}
