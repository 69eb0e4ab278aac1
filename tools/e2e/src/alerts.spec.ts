import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { scratchDirectory } from './testing/command.js';
import { ALERTS, ALERTS_FILE, MANUAL, TARGETS } from './testing/monitoring.js';
import { peerProgram, testWith } from './testing/peers.js';

const promtool = await peerProgram('promtool', 'prometheus');

async function expectAccepted(command, content) {
  const file = typeof content === 'string' ? content : join(scratchDirectory(), 'input.yaml');
  if (file !== content) writeFileSync(file, JSON.stringify(content));
  const { code, stdout, stderr } = await promtool([command, 'rules', file]).ended;
  expect(code === 0 ? 'accepted' : stdout + stderr).toBe('accepted');
  return stdout;
}

/** A counter that grows by so much a minute. */
const rising = (step) => `0+${step}x20`;
/** Of 100 a minute, so many are within the limit. */
const timed = (name, labels, le, within) => ({
  [`${name}_seconds_bucket{${labels},le="${le}"}`]: rising(within),
  [`${name}_seconds_count{${labels}}`]: rising(100),
});
const access = (urgency, queued, within) =>
  timed('floor_access', `urgency="${urgency}",queued="${queued}"`, '0.3', within);
const frames = (lost) => ({ media_frames_lost_total: rising(lost), media_frames_received_total: rising(100) });
const drops = (cause) => ({
  media_packets_sent_total: rising(100),
  media_packets_unsent_total: rising(0),
  [`media_packets_dropped_total{cause="${cause}"}`]: rising(5),
});
const bearers = (used) => ({
  'unicast_bearers_used{area="north"}': `${used}x20`,
  'unicast_bearers_limit{area="north"}': '100x20',
});
const ONCE = '0x10 1x9';

/** For each alert, series that set it off, and similar ones that set off none. */
const CASES = {
  McpttAccessSlow: [access('normal', false, 94), { ...access('normal', false, 96), ...access('normal', true, 0) }],
  McpttUrgentAccessSlow: [access('emergency', false, 98), access('normal', false, 98)],
  McpttSetUpSlow: [timed('call_setup', 'queued="false"', '1.0', 90), timed('call_setup', 'queued="false"', '1', 99)],
  McpttFramesLost: [frames(3), frames(1)],
  McpttVoiceDropped: [drops('listener-too-late'), drops('unknown-source')],
  McpttCallsRefused: ['no-bearers', 'not-a-member'].map((cause) => ({
    [`call_refusals_total{cause="${cause}"}`]: rising(1),
  })),
  McpttFloorQueuesOverflow: ['queue-full', 'floor-taken'].map((cause) => ({
    [`floor_refusals_total{cause="${cause}"}`]: rising(2),
  })),
  McpttBearersScarce: [bearers(95), bearers(85)],
  McpttBroadcastFaults: [{ mbms_faults_total: rising(1) }, { mbms_faults_total: ONCE }],
  McpttPagesDropped: ['overflow', 'declined'].map((outcome) => ({ [`pages_total{outcome="${outcome}"}`]: rising(2) })),
  McpttServiceDown: [
    { 'ready{component="paging"}': '1x3 stale', 'ready{component="admin"}': '1x20' },
    { 'ready{component="paging",instance="a"}': '1x3 stale', 'ready{component="paging",instance="b"}': '1x20' },
  ],
  McpttRequestsFailing: [{ bus_failures_total: rising(1) }, { bus_failures_total: ONCE }],
  McpttReplicaBusy: [{ process_cpu_seconds_total: rising(55) }, { process_cpu_seconds_total: rising(30) }],
  McpttErrorsLogged: [{ log_errors_total: ONCE }, { log_errors_total: rising(0) }],
};

function scenario(name, series, firing) {
  return {
    name,
    interval: '1m',
    input_series: Object.entries(series).map(([selector, values]) => ({ series: `mcptt_${selector}`, values })),
    promql_expr_test: [
      {
        expr: 'count by (alertname) (max_over_time(ALERTS{alertstate="firing"}[20m]))',
        eval_time: '18m',
        exp_samples: firing.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 })),
      },
    ],
  };
}

testWith(promtool)('promtool accepts the alert rules', async () => {
  expect(await expectAccepted('check', ALERTS_FILE)).toContain(`${ALERTS.length} rules found`);
});

testWith(promtool)("promtool accepts the dashboard's queries", async () => {
  const rules = TARGETS.map(({ expr }, index) => ({
    record: `panel_${index}`,
    expr: expr.replace(/\$__(rate_interval|range)/g, '5m').replaceAll('$namespace', '.*'),
  }));
  expect(rules.length).toBeGreaterThan(20);
  await expectAccepted('check', { groups: [{ name: 'dashboard', rules }] });
});

testWith(promtool)('each alert fires for its own trouble alone, and stays quiet short of it', async () => {
  expect(Object.keys(CASES)).toEqual(ALERTS.map(({ alert }) => alert));
  const tests = Object.entries(CASES).flatMap(([alert, [bad, good]]) => [
    scenario(`${alert} fires`, bad, [alert]),
    scenario(`${alert} is quiet`, good, []),
  ]);
  const idle = {
    ...timed('floor_access', 'queued="false"', '0.3', 0),
    'floor_access_seconds_count{queued="false"}': '0x20',
  };
  await expectAccepted('test', { rule_files: [ALERTS_FILE], tests: [...tests, scenario('idle', idle, [])] });
});

test('every alert has a summary, a severity and its section in the manual', () => {
  expect([...MANUAL.matchAll(/^### (.*)/gm)].map(([, title]) => title)).toEqual(ALERTS.map(({ alert }) => alert));
  expect(ALERTS.filter(({ annotations, labels }) => !annotations.summary || !labels.severity)).toEqual([]);
});
