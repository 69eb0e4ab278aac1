import { join } from 'node:path';
import { whyNoAmrWbEncoder } from '@mcptt/audio/node';
import { type Service, SERVICES } from '@mcptt/contracts';
import { DEFAULT_PORT_BASE, DEFAULT_STATE, MAX_REPLICAS, PORT_RANGE, Stack } from '@mcptt/stack';
import { Command, InvalidArgumentError } from 'commander';
import { fleetIn, wholeNumber } from '../arguments.js';
import { type Cast, castFrom, makeFirstCall } from '../first-call.js';
import { interruption } from '../interruption.js';

type Replicas = Partial<Record<Service, number>>;

/** Without these, every call goes by unicast. */
const OPTIONAL: readonly Service[] = ['mbms-gateway', 'paging'];

interface UpOptions {
  fleet?: string;
  state: string;
  portBase: number;
  replicas?: Replicas;
  radio: boolean;
  firstCall?: boolean;
}

export function upCommand(): Command {
  return new Command('up')
    .description('run NATS, Redis, every service and a radio emulator on loopback, until Ctrl-C')
    .option('--fleet <file>', 'users and groups, in YAML or JSON; by default the stored fleet, or a sample')
    .option('--state <dir>', 'where data, logs and stack.json are kept', DEFAULT_STATE)
    .option(
      '--port-base <n>',
      `use ports from n to n+${PORT_RANGE - 1}`,
      wholeNumber(1, 65_536 - PORT_RANGE),
      DEFAULT_PORT_BASE,
    )
    .option('--replicas <service=n>', 'run n processes of a service, or of "all"; may be repeated', addReplicas)
    .option('--no-radio', 'leave out the radio emulator')
    .option('--first-call', 'make one call with real speech, and show its timeline')
    .action(up);
}

function addReplicas(text: string, replicas: Replicas | undefined): Replicas {
  const [name, count = ''] = text.split('=');
  const services = SERVICES.filter((service) => service === name || name === 'all');
  if (services.length === 0) throw new InvalidArgumentError(`The services are ${SERVICES.join(', ')}.`);
  const number = wholeNumber(services.every((service) => OPTIONAL.includes(service)) ? 0 : 1, MAX_REPLICAS)(count);
  return { ...replicas, ...Object.fromEntries(services.map((service) => [service, number])) };
}

async function up(options: UpOptions): Promise<void> {
  const fleet = options.fleet === undefined ? undefined : await fleetIn(options.fleet);
  const stack = new Stack({ ...options, fleet, say: console.log });
  const interrupted = interruption();
  try {
    await Promise.race([stack.start().then(() => welcome(stack, options)), interrupted]);
    await interrupted;
    console.log('Stopping.');
  } finally {
    await stack.stop();
  }
}

async function welcome(stack: Stack, { state, firstCall }: UpOptions): Promise<void> {
  const { sip, api, processes } = stack.manifest;
  // Each tab that opens it goes on duty as a user of its own.
  const link = await stack.api.consoleLink().then(
    (address) => `${address}&duty=any`,
    () => stack.manifest.console,
  );
  const whyNot = await whyNoAmrWbEncoder();
  if (whyNot) console.log(`AMR-WB cannot be transcoded, so a call cannot mix it with other codecs. ${whyNot}`);
  console.log(`mcptt is up, as ${processes.length} processes.
  SIP    ${sip.host}:${sip.udp}, UDP and TCP${sip.tls ? `; ${sip.host}:${sip.tls}, TLS` : ''}
  API    ${api}/docs
  State  ${join(state, 'stack.json')} has the admin token; logs are in ${join(state, 'logs')}
`);
  try {
    const cast = castFrom(await stack.api.fleet());
    if (firstCall && cast) await makeFirstCall(stack, cast, state);
    else if (firstCall) console.log('No group of this fleet has two members, so there is no first call.\n');
    console.log(nextSteps(cast, state, link));
  } catch (error) {
    // The stack is up all the same, and its logs are what the user needs now.
    console.error((error as Error).message);
  }
}

function nextSteps(cast: Cast | undefined, state: string, link: string): string {
  const inCheckout = ['start', 'mcptt'].includes(process.env.npm_lifecycle_event ?? '');
  const mcptt = inCheckout ? 'npm run -s mcptt --' : 'npx mcptt';
  const where = state === DEFAULT_STATE ? '' : ` --state ${/^[\w./-]+$/.test(state) ? state : JSON.stringify(state)}`;
  const calls = cast
    ? [`listen ${cast.group} --as ${cast.listeners[0]}`, `talk ${cast.group} --as ${cast.talker}`]
    : [];
  const lines = [...calls, 'demo', 'fleet export'].map((command) => `  ${mcptt} ${command}${where}`);
  return `Open the console in two tabs, hold the space bar in one, and hear yourself in the other.
The link signs you in as the administrator; "${mcptt} console${where}" prints another.
  ${link}

Try these, each in a terminal of its own:
${lines.join('\n')}
Ctrl-C stops everything.`;
}
