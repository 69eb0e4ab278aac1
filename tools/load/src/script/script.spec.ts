import { expect, test } from '@jest/globals';
import { mean } from '../figures.js';
import { settle } from '../options.js';
import { SCENARIOS } from '../scenarios/index.js';
import { Script } from './script.js';

/** What `incident` would do with a stage. */
async function incidentWith(given) {
  const options = settle(1, SCENARIOS.incident.defaults, given);
  const script = new Script(options.duration * 1000, options.seed);
  let cast;
  const stage = {
    setUp: (chosen) => (cast = chosen),
    enrol: () => undefined,
    warmUp: () => undefined,
    play: (_title, write) => Promise.reject(write(script)),
  };
  await SCENARIOS.incident
    .prepare(
      'test',
      options,
    )(stage)
    .catch(() => undefined);
  return { cast, script };
}

test('an incident has 2,000 users and 36 calls, one with 500 listeners, half of them on bearers', async () => {
  const { cast } = await incidentWith({});
  const calls = cast.teams.filter(({ hangTime }) => hangTime > 60);
  const members = calls.flatMap(({ regulars }) => regulars);
  expect([cast.fleet.users.length, calls.length, calls[0].regulars.length]).toEqual([2000, 36, 501]);
  expect(members.filter(({ way }) => way === 'broadcast').length / members.length).toBeCloseTo(0.5, 1);
});

test('its schedule has the rates and the bursts that were asked for', async () => {
  const { acts } = (await incidentWith({ duration: 1200 })).script;
  const perMinute = (isIt) => acts.filter(isIt).length / 20;
  expect(perMinute(({ press }) => press === 'emergency') / 30).toBeCloseTo(1, 0.6);
  expect(perMinute((act) => act.do === 'ring') / 60).toBeCloseTo(1, 0.6);
  expect(mean(acts.map(({ burst }) => burst.frames / 50)) / 4.69).toBeCloseTo(1, 1);
  expect(perMinute(({ press }) => press === 'contending')).toBeGreaterThan(30);
  expect(perMinute(({ burst }) => burst.isCut)).toBeGreaterThan(10);
});

test('the seed alone decides the schedule', async () => {
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map(async (seed) => (await incidentWith({ seed })).script.acts),
  );
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});
