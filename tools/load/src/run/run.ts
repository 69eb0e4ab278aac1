// The life of a run, from the first look at the system to the removal of its test users.
import { randomBytes } from 'node:crypto';
import { type AdminApi, StackError } from '@mcptt/stack';
import { type LoadOptions, settle } from '../options.js';
import { type Report, reportOn } from '../report/report.js';
import { type ScenarioName, SCENARIOS } from '../scenarios/index.js';
import type { Enrolment } from './orders.js';
import { Stage } from './stage.js';
import { Tenancy } from './tenancy.js';
import { follow, type Pods, Troupe } from './troupe.js';

/** A clean log-off is a courtesy. Removing the users ends their calls and registrations anyway. */
const LOG_OFF_LIMIT_MS = 10_000;

export interface Target {
  /** With the system administrator's token. */
  api: AdminApi;
  /** SIP edges. By default, the addresses that they advertise. */
  servers?: string[] | undefined;
  transport?: Enrolment['transport'];
  /** Of the SIP edges' certificate. */
  ca?: Enrolment['ca'];
  /** The radio emulator. Without one, everybody listens by unicast. */
  radio?: string | undefined;
}

export interface Run {
  scenario: ScenarioName;
  target: Target;
  options: Partial<LoadOptions>;
  pods?: Pods | undefined;
  signal: AbortSignal;
  /** Is told the progress. */
  say: (line: string) => void;
}

export async function runLoad({ scenario: name, target, options: given, pods, signal, say }: Run): Promise<Report> {
  const { api, transport, ca, radio } = target;
  if (!radio && given.broadcast) throw new StackError('Listeners on bearers need the radio emulator: give --radio.');
  if (given.encrypted && transport !== 'tls') throw new StackError('Encrypted groups need --transport tls.');
  const scenario = SCENARIOS[name];
  const options = settle(pods?.count ?? 1, scenario.defaults, given, radio ? {} : { broadcast: 0 });
  const organisation = `load-${randomBytes(3).toString('hex')}`;
  const play = scenario.prepare(organisation, options);

  const [tenancy, troupe, startedAt] = [new Tenancy(api, organisation), new Troupe(), new Date().toISOString()];
  try {
    const servers = await serversOf(target);
    if (!radio) say('There is no radio emulator, so every listener is on unicast.');
    if (pods) say(`Waiting for ${pods.count} pods.`);
    await troupe.assemble(options.processes, pods, signal);
    const findings = await play(
      new Stage({ api, tenancy, troupe, options, line: { servers, transport, ca, radio }, signal, say }),
    );
    return reportOn({ scenario: name, target: api.url, startedAt, options }, findings);
  } finally {
    const logOff = tenancy.endCalls().then(() => troupe.switchOff());
    await new Promise<void>((resolve) => {
      const limit = setTimeout(resolve, LOG_OFF_LIMIT_MS);
      void logOff.catch(() => undefined).then(() => resolve(clearTimeout(limit)));
    });
    await troupe.disband();
    await tenancy.remove();
  }
}

/** Lends this pod's processes to the lead, until its run is over. */
export function joinLoad({
  scenario,
  options,
  pods,
}: Pick<Run, 'scenario' | 'options'> & { pods: Pods }): Promise<void> {
  return follow(pods, settle(pods.count, SCENARIOS[scenario].defaults, options).processes);
}

/** This is also the first look at the system, which finds a wrong address or token before anything has started. */
async function serversOf({ api, servers, transport }: Target): Promise<string[]> {
  if ((await api.system()).organisation !== undefined)
    throw new StackError("A load test needs the system administrator's token, and this is an organisation's.");
  if (servers?.length) return servers;
  const { replicas } = await api.status();
  const advertised = replicas.flatMap(({ addresses }) => addresses[transport === 'tls' ? 'tls' : 'sip'] ?? []);
  if (advertised.length === 0)
    throw new StackError(`No SIP edge of ${api.url} is running${transport === 'tls' ? ' with TLS' : ''}.`);
  return [...new Set(advertised)];
}
