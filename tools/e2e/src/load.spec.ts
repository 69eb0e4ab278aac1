// Each scenario runs briefly against a stack that it did not start. Counts are checked, and never times.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { sleep } from '@mcptt/time';
import { askApi } from './testing/api.js';
import { mcptt, scratchDirectory } from './testing/command.js';
import { useSystem } from './testing/system.js';
import { until } from './testing/waiting.js';

const system = useSystem({
  fleet: { users: [{ id: 'resident', organisation: 'town' }], organisations: [{ id: 'town' }] },
  radio: true,
});
const directory = scratchDirectory();
let fleet;
beforeAll(async () => (fleet = await system.api.fleet()));

function load(scenario, args = '', { url = system.manifest.api, token = system.manifest.adminToken, env = {} } = {}) {
  const target = ['--url', url, '--token', token, '--radio', system.manifest.radio.air];
  return mcptt(['load', scenario, ...target, '--warm-up', 0, '--processes', 1, ...args.split(' ').filter(Boolean)], {
    cwd: directory,
    env,
  });
}

async function reportOf(scenario, args) {
  const { code, stdout, stderr } = await load(scenario, `${args} --json ${scenario}.json`).ended;
  expect(stdout || stderr).toContain('under limit');
  const report = JSON.parse(readFileSync(join(directory, `${scenario}.json`), 'utf8'));
  expect(code).toBe(['met', 'missed', 'invalid'].indexOf(report.verdict));
  const kpi = (measure) => report.kpis.filter((each) => each.measure === measure);
  const count = (measure, field = 'samples') => kpi(measure).reduce((sum, each) => sum + each[field], 0);
  return { ...report, stdout, kpi, count };
}

function expectNothingFailed({ failures, kpis, checks }) {
  expect(failures).toEqual({});
  expect(kpis.filter(({ misses }) => misses > 0)).toEqual([]);
  expect(checks.filter(({ what, isMet }) => !isMet && !what.includes('resident'))).toEqual([]);
}

describe('beside each other,', () => {
  const reports = {};
  beforeAll(() => {
    writeFileSync(
      join(directory, 'small.yaml'),
      '\uFEFFusers: 999\r\ncalls: 3\r\nlargest: 0\r\nduration: 6\r\nburst: 1.5\r\npause: 0.8\r\n',
    );
    const pods = `--config small.yaml --users 34 --emergencies 0 --short-calls 0 --pods 2 --lead 127.0.0.1:${system.portBase + 990}`;
    reports.follower = load('incident', pods, { env: { JOB_COMPLETION_INDEX: '1' } }).ended;
    reports.incident = reportOf('incident', `${pods} --html incident.html --junit incident.xml`);
    reports.entry = reportOf('late-entry', '--users 24 --calls 2 --duration 5 --entries 600');
    reports.storm = reportOf('registration-storm', '--users 60 --calls 1 --duration 4');
    reports.capacity = reportOf('capacity', '--users 16 --calls 2 --steps 2 --duration 2 --burst 1');
    return Promise.allSettled(Object.values(reports));
  });

  test('incident takes one sample for each listener of each burst, from the processes of two pods', async () => {
    const report = await reports.incident;
    expectNothingFailed(report);
    expect(report.generator.map(({ talks }) => talks)).toEqual([true, false]);
    expect((await reports.follower).code).toBe(0);
    // Each of the three calls has ten members, and starts once. The other set-ups are private calls.
    const [groupBursts, privateCalls] = [
      report.count('access') + report.count('contended-answer'),
      report.count('set-up') - 3,
    ];
    expect(Math.min(groupBursts - 3, privateCalls)).toBeGreaterThan(0);
    expect(report.count('mouth-to-ear')).toBe(9 * groupBursts + privateCalls);
    expect(report.kpi('mouth-to-ear').map(({ way }) => way)).toEqual(['unicast', 'broadcast']);
    expect(report.services.map(({ service }) => service)).toEqual(
      expect.arrayContaining(['media-edge', 'mbms-gateway', 'redis']),
    );
  });

  test('its page has charts and loads nothing, and its JUnit has a case for each limit', async () => {
    const { kpis, checks, stdout } = await reports.incident;
    const [page, junit] = ['html', 'xml'].map((kind) => readFileSync(join(directory, `incident.${kind}`), 'utf8'));
    expect(page).toMatch(/Mouth to ear \(KPI 3\): percent within[^]*CPU, in cores/);
    expect(page).not.toMatch(/<script|src=|href=|url\(|NaN/);
    expect(junit.match(/<testcase /g)).toHaveLength(kpis.length + checks.length + 1);
    expect(stdout).toMatch(/kernel dropped \d+ datagrams[^]*jitter buffer of 60 ms/);
  });

  test('late-entry brings visitors in both ways', async () => {
    const report = await reports.entry;
    expectNothingFailed(report);
    expect(report.kpis.map(({ way, limitMs, samples }) => [way, limitMs, samples > 1])).toEqual([
      ['unicast', 150, true],
      ['broadcast', 400, true],
    ]);
  });

  test('registration-storm brings everybody back, while a call goes on whole', async () => {
    const report = await reports.storm;
    expectNothingFailed(report);
    expect(report.count('registration')).toBe(60);
    expect(report.count('mouth-to-ear')).toBe(9 * (report.count('access') + report.count('contended-answer')));
  });

  test('capacity raises the load for as long as it holds', async () => {
    const { figures, failures, remarks } = await reports.capacity;
    const [{ broken, bottlenecks }] = figures.steps;
    expect(figures.steps.map(({ users }) => users)).toEqual(broken.length + bottlenecks.length > 0 ? [8] : [8, 16]);
    expect(failures).toEqual({});
    expect(remarks.at(-1)).toMatch(/gave way/);
  });

  test('they leave the fleet as it was', async () => {
    expect(await system.api.fleet()).toEqual(fleet);
  });
});

test('a floor that is slowed on purpose fails the run', async () => {
  const [{ pid }] = system.processesOf('floor-control');
  let isOver = false;
  const running = reportOf(
    'incident',
    '--users 16 --calls 4 --largest 0 --duration 4 --burst 0.5 --pause 0.6 --emergencies 0 --private-calls 0 --short-calls 0',
  );
  running.finally(() => (isOver = true)).catch(() => undefined);
  // Less than its lease, so that it keeps its floors.
  for (let round = 0; round < 100 && !isOver; round++) {
    process.kill(pid, 'SIGSTOP');
    await sleep(800).finally(() => process.kill(pid, 'SIGCONT'));
    await sleep(100);
  }

  const report = await running;
  expect(report.verdict).not.toBe('met');
  expect(report.kpi('access').map(({ isMet }) => isMet)).toContain(false);
  expect(report.stdout).toMatch(/Access time \(KPI 1\).*MISSED/);
});

test('Ctrl-C removes the test users in mid-call', async () => {
  const run = load('incident', '--users 20 --calls 2 --largest 0 --duration 600');
  await until(async () => (await system.api.calls()).length > 0);

  expect(await run.stop('SIGINT')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/Interrupted\.\n$/),
  });
  expect(await system.api.fleet()).toEqual(fleet);
  await until(async () => (await system.api.calls()).length === 0);
});

test('what is wrong is said in a sentence, before anything is done', async () => {
  writeFileSync(join(directory, 'bad.yaml'), 'user: 5\nloss: lots\n');
  const runs = [
    load('incident', '', { url: `http://127.0.0.1:${system.portBase + 991}` }),
    load('incident', '', { token: 'wrong' }),
    load('incident', '', { token: await system.api.organisationToken('town') }),
    load('incident', '--config bad.yaml'),
    load('incident', '--users 100'),
    load('soak', '--html missing/soak.html'),
  ];
  expect(
    (await Promise.all(runs.map(({ ended }) => ended))).map(({ code, stderr }) => `${code} ${stderr.trim()}`),
  ).toEqual([
    expect.stringMatching(/^1 The API at \S+ is out of reach: .+\.$/),
    expect.stringMatching(/^1 The API at \S+ does not accept the admin token\.$/),
    "1 A load test needs the system administrator's token, and this is an organisation's.",
    '1 bad.yaml: loss must be a number from 0 to 50.\nbad.yaml: user is not an option.',
    '1 The 96 users who are left for group calls are too few for 36 calls, one of them with 500 listeners.',
    expect.stringMatching(/^1 missing\/soak.html cannot be written: .+\.$/),
  ]);
  expect(await system.api.fleet()).toEqual(fleet);
});

test('tokens in bulk are refused whole if one user is unknown', async () => {
  const asked = await askApi(system, system.manifest.adminToken, 'POST', '/v1/tokens', {
    users: ['resident', 'stranger'],
  });
  expect(asked).toMatchObject({ status: 404, body: { message: 'There is no user "stranger".' } });
});

test('soak churns, and then finds no call, timer, socket or key left over', async () => {
  const report = await reportOf('soak', '--users 30 --calls 2 --duration 5 --burst 1 --emergencies 0');
  expectNothingFailed(report);
  expect(report.checks.map(({ what }) => what)).toEqual(
    expect.arrayContaining(['call', 'timer', 'socket', 'key'].map((kind) => `No ${kind} is left over`)),
  );
  expect(['late-entry', 'registration', 'set-up'].filter((measure) => report.count(measure) === 0)).toEqual([]);
  expect(system.errors).toEqual([]);
});
