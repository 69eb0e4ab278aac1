// The handset that a command switches on: whose it is, and by which ways it reaches others.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, Location, Profile, Sidelink } from '@mcptt/client';
import { connect } from '@mcptt/client/node';
import { readProfile } from '@mcptt/off-network/node';
import { type Codec, LEG_CODECS } from '@mcptt/rtp';
import type { Transport } from '@mcptt/sip';
import { type Manifest, StateDirectory } from '@mcptt/stack';
import { type Command, Option } from 'commander';
import { latitudeAndLongitude } from './arguments.js';
import { commentOnMode } from './commentary.js';
import { CommandError } from './errors.js';
import { interruption } from './interruption.js';
import { type RadioChoice, radioFor, withRadioOptions } from './radios.js';
import { apiOf, caOption, runningStack, serversOf, stateOption, transportOption } from './targets.js';

const EXPIRY_NOTICE_MS = 7 * 86_400_000;
const CANCELLATION_REPEATS_MS = 250;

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
  /** Its file. */
  profile?: string;
  offNetwork?: boolean;
  /** For a command that is nothing without one, even on the network. */
  needsProfile?: boolean;
  /** Instead of the radio's. */
  sidelink?: Sidelink;
}

export function withHandsetOptions(command: Command): Command {
  command
    .option('--as <user>', 'a user of the running stack')
    .addOption(stateOption())
    .option('--server <host:port>', 'the SIP edge of any other system')
    .addOption(new Option('--token <token>', "a user's access token, instead of --as").env('MCPTT_ACCESS_TOKEN'))
    .option('--profile <file>', 'from "mcptt profile": work off the network, without a server or when it is lost')
    .option('--off-network', 'use no server; with --as, the profile is fetched from the running stack')
    .option('--mcptt-id <uri>', 'who the user is, if the token has no mcptt_id')
    .addOption(transportOption())
    .addOption(caOption())
    .addOption(new Option('--codec <name>', 'offer only this codec').choices(LEG_CODECS))
    .option('--pre-established', 'set up media beforehand, and carry calls over that session');
  return withRadioOptions(command);
}

export function locationOption(description: string): Option {
  return new Option('--location <lat,lon>', description).argParser(latitudeAndLongitude);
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

/** Off the network nobody confirms one, and a handset that is switched off at once would not repeat it. */
export function letCancellationOut(): Promise<void> {
  return sleep(CANCELLATION_REPEATS_MS);
}

/** `say` is told what happens to the radio, and unless the mode is of no interest, when that is not the usual one. */
export async function connectHandset(
  options: HandsetOptions,
  { say = console.error, tellsMode = true } = {},
): Promise<Client> {
  const { state, as: user, token, mcpttId, transport, ca, codec, preEstablished, location } = options;
  const profile = await profileFor(options, say);
  const credentials = user === undefined ? token : (): Promise<string> => apiOf({ state }).accessToken(user);
  if (credentials === undefined && (!profile || (options.server !== undefined && !options.offNetwork)))
    throw new CommandError(`Say who you are, with --as USER or with --token${profile ? '' : ' or --profile'}.`);
  const stack = stackFor(options);
  const server = credentials === undefined || options.offNetwork ? undefined : serverFor(options, stack);
  const needs = { name: user ?? profile?.user, hasSidelink: profile !== undefined && !options.sidelink };
  const client = await connect({
    sidelink: options.sidelink,
    ...(await radioFor({ ...options, ...needs }, stack?.radio?.air, say)),
    ...{ server, token: credentials, profile, mcpttId, transport, ca, preEstablished },
    codecs: codec && [codec],
    location: () => location,
  });
  if (tellsMode) commentOnMode(client, say);
  return client;
}

/** A handset with a profile does without. */
function stackFor({ state, server, profile, as: user, offNetwork }: HandsetOptions): Manifest | undefined {
  if (server !== undefined) return undefined;
  const isNeeded = profile === undefined || (user !== undefined && !offNetwork);
  return isNeeded ? new StateDirectory(state).readManifest() : runningStack(state);
}

function serverFor({ server, transport, ca }: HandsetOptions, stack?: Manifest): string | string[] | undefined {
  return stack ? serversOf(stack, transport ?? (ca === undefined ? 'tcp' : 'tls')) : server;
}

async function profileFor(options: HandsetOptions, say: (sentence: string) => void): Promise<Profile | undefined> {
  const { state, as: user, profile: file, offNetwork, needsProfile } = options;
  if (file === undefined) {
    if (!offNetwork && !needsProfile) return undefined;
    if (user !== undefined) return apiOf({ state }).profile(user);
    throw new CommandError('This needs a profile: give --profile FILE, or --as USER on a running stack.');
  }
  const profile = await readProfile(file);
  if (user !== undefined && user !== profile.user)
    throw new CommandError(`${file} is the profile of ${profile.user}, and not of ${user}.`);
  const left = Date.parse(profile.expiresAt) - Date.now();
  if (profile.keys && left < EXPIRY_NOTICE_MS)
    say(`${file} ${left > 0 ? 'expires' : 'has expired'} at ${profile.expiresAt}; after that, only group calls work.`);
  return profile;
}
