import { describe, expect, test } from '@jest/globals';
import { fleetWith } from './testing/fleet.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { until } from './testing/waiting.js';

const REGIONS = ['East', 'North', 'South'];
const stations = Array.from({ length: 150 }, (_, index) => [
  `station-${index}`,
  { name: `Station ${index}`, folder: `${REGIONS[index % 3]}/${index % 2 ? 'Fire' : 'Medical'}`, members: ['roamer'] },
]);
const groups = { command: {}, ground: { type: 'chat' }, patrol: {}, everyone: { type: 'system', members: ['chief'] } };
const roamer = { id: 'roamer', shortcuts: { 1: 'station-7', F2: 'station-149' } };
const system = useSystem({ fleet: fleetWith({ ...Object.fromEntries(stations), ...groups }, [roamer]) });

describe('the directory', () => {
  test('has all 150 groups of a user in their folders, and no others', async () => {
    const directory = await (await system.handset('roamer')).directory();
    expect(directory.groups.map(({ id }) => id).sort()).toEqual(stations.map(([id]) => id).sort());
    expect(directory.root.folders.flatMap(({ folders }) => folders.map((f) => `${f.path} ${f.groups.length}`))).toEqual(
      REGIONS.flatMap((region) => [`${region}/Fire 25`, `${region}/Medical 25`]),
    );
    expect(directory.search('north fire 13').map(({ id }) => id)).toEqual(['station-13', 'station-133', 'station-139']);
  });

  test('leads from a shortcut to a call', async () => {
    const client = await system.handset('roamer');
    const directory = await client.directory();
    expect(directory.byShortcut('F2')).toMatchObject({ id: 'station-149', name: 'Station 149', folder: 'South/Fire' });
    const { id } = directory.byShortcut('1');
    await client.affiliate(id);
    expect((await client.call(id)).group).toBe('station-7');
  });

  test('is empty for a user without groups', async () => {
    expect((await (await system.handset('outsider')).directory()).groups).toEqual([]);
  });
});

describe('a monitor', () => {
  /** Dave monitors, and Bob talks on and on in the last of the groups. */
  async function monitoring(monitored) {
    const [dave, bob] = await Promise.all([
      system.handset('dave'),
      system.handset('bob', { groups: monitored.slice(-1) }),
    ]);
    const [monitor, played, frames] = [await dave.monitor(monitored), [], []];
    monitor.on('playing', ({ call, talker }) => played.push(`${talker} in ${call.group}`));
    monitor.on('silent', () => played.push('silent'));
    monitor.on('frame', ({ payload }) => frames.push(payload[0]));
    const call = await bob.call(monitored.at(-1), { press: true });
    void call.send(numberedFrames(1400, 1));
    await until(() => played.length === 1);
    const finish = async () => {
      await until(() => played.length === 3);
      await call.release();
      await until(() => played.length === 4);
      return { played, frames: frames.join('') };
    };
    return { finish };
  }

  test('plays the more important group whole, and returns to the chat group that it has interrupted', async () => {
    const { finish } = await monitoring(['command', 'ground']);
    const alice = await system.handset('alice', { groups: ['command'] });
    await say(await alice.call('command', { press: true }), numberedFrames(20, 2));
    expect(await finish()).toEqual({
      played: ['bob in ground', 'alice in command', 'bob in ground', 'silent'],
      frames: expect.stringMatching(/^1+2{20}1*$/),
    });
  });

  test('plays a system call, for which it has no affiliation, and returns afterwards', async () => {
    const { finish } = await monitoring(['patrol']);
    const call = await (await system.handset('chief')).call('everyone', { press: true });
    expect([call.info.type, call.urgency]).toEqual(['system', 'system']);
    await say(call, numberedFrames(20, 2));
    expect(await finish()).toEqual({
      played: ['bob in patrol', 'chief in everyone', 'bob in patrol', 'silent'],
      frames: expect.stringMatching(/^1+2{20}1*$/),
    });
  });

  test('is refused for a group of which the user is no member', async () => {
    const client = await system.handset('outsider');
    await expect(client.monitor(['command'])).rejects.toMatchObject({ name: 'AffiliationError', groups: ['command'] });
  });
});
