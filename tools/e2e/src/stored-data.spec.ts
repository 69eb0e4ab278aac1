// What earlier versions have stored must open whole. tools/e2e/fixtures/make.js makes a data set, which is never edited.
import { copyFileSync, globSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { connect } from '@mcptt/client/node';
import { readProfile } from '@mcptt/off-network/node';
import { Ether } from '@mcptt/radio';
import { systemClock } from '@mcptt/time';
import { askApi } from './testing/api.js';
import { mcptt, ROOT } from './testing/command.js';
import { digestAnswer } from './testing/digest.js';
import { RawPhone, statusOf } from './testing/raw-phone.js';
import { numberedFrames, say } from './testing/speech.js';
import { System } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const FIXTURES = join(ROOT, 'tools/e2e/fixtures');
const setsWith = (file) => globSync(`*/${file}`, { cwd: FIXTURES }).map((path) => dirname(path));

/** The one file in which any Redis will take its data. */
function appendOnlyFile(commands) {
  const bulk = (word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`;
  return commands.map((command) => `*${command.length}\r\n${command.map(bulk).join('')}`).join('');
}

describe.each(setsWith('state.json'))('the data set %s', (name) => {
  const pathOf = (file) => join(FIXTURES, name, file);
  const [{ credentials, answers, audits }, commands, { adminToken }] = ['expected', 'redis', 'state'].map((file) =>
    JSON.parse(readFileSync(pathOf(`${file}.json`), 'utf8')),
  );
  const system = new System();
  const read = async (path, token = adminToken) => (await askApi(system, token, 'GET', path)).body;
  const run = (...args) => mcptt([...args, '--state', system.state]).ended;

  beforeAll(async () => {
    mkdirSync(join(system.state, 'redis'), { recursive: true });
    copyFileSync(pathOf('state.json'), join(system.state, 'state.json'));
    writeFileSync(join(system.state, 'redis/appendonly.aof'), appendOnlyFile(commands));
    await system.start({ ownServers: true });
  });
  afterAll(() => system.up.stop());

  /** A later version may answer with more fields, and has added to the logs. */
  async function expectAllData() {
    for (const [path, answer] of Object.entries(answers)) expect(await read(path)).toMatchObject(answer);
    expect((await read('/v1/audit')).slice(-audits.system.length)).toMatchObject(audits.system);
    const own = await read('/v1/audit', credentials.organisation);
    expect(own.slice(-audits.organisation.length)).toMatchObject(audits.organisation);
  }

  async function expectCredentialsToHold() {
    for (const [user, password] of Object.entries(credentials.passwords))
      expect(await askApi(system, '', 'POST', '/v1/sessions', { user, password })).toMatchObject({ status: 200 });
    for (const [user, password] of Object.entries(credentials.phonePasswords)) {
      const phone = await RawPhone.open(system, user);
      const challenged = await phone.request('REGISTER');
      const answered = await phone.request('REGISTER', digestAnswer(challenged, 'SHA-256', { user, password }));
      expect([challenged, answered].map(statusOf)).toEqual([401, 200]);
    }
    for (const token of credentials.revoked) await expect(system.handset('', { token })).rejects.toThrow('revoked');
  }

  test('opens as a state directory, with its fleet, regroups, emergencies, audit logs and credentials', async () => {
    await expectAllData();
    await expectCredentialsToHold();
    for (const [user, token] of Object.entries(credentials.sessions))
      expect(await read('/v1/session', token)).toMatchObject({ user });
  });

  test('carries a call of its temporary group between its handsets, and keeps its emergency', async () => {
    const [alice, bob] = await Promise.all(
      Object.entries({ alice: 'east', bob: 'west' }).map(([user, group]) =>
        system.handset(user, { token: credentials.handsets[user], groups: [group] }),
      ),
    );
    await say(await alice.call('merged', { press: true }), numberedFrames(5));
    expect(await until(() => bob.heard[0])).toMatchObject({ talker: 'alice', payloads: numberedFrames(5) });

    const told = Promise.all(['urgency', 'alert'].map((event) => next(bob, event)));
    await bob.affiliate('ops');
    expect(await told).toMatchObject([{ urgency: 'emergency' }, { user: 'alice', location: expect.anything() }]);
    expect(system.errors).toEqual([]);
  });

  test('has a fleet file that says what is stored', async () => {
    const { code, stdout } = await run('fleet', 'apply', pathOf('fleet.yaml'), '--dry-run');
    expect([code, stdout]).toEqual([0, expect.not.stringMatching(/added|changed|removed/)]);
  });

  if (setsWith('profile.json').includes(name))
    test('has a profile that talks off the network to one issued today', async () => {
      const ether = new Ether(systemClock);
      const profiles = [await readProfile(pathOf('profile.json')), await system.api.profile('bob')];
      const [alice, bob] = await Promise.all(
        profiles.map((profile) => connect({ profile, sidelink: ether.sidelink() })),
      );
      try {
        const heard = next(bob, 'call').then((call) => next(call, 'frame'));
        await Promise.all([alice, bob].map((client) => client.affiliate('fire')));
        await say(await alice.call('fire', { press: true }), numberedFrames(25));
        expect(numberedFrames(25)).toContainEqual(Uint8Array.from((await heard).payload));
      } finally {
        await Promise.all([alice.close(), bob.close()]);
      }
    });

  test('comes back whole from its backup, in place of another fleet', async () => {
    await system.api.applyFleet({ users: [{ id: 'zoe' }] });
    expect((await askApi(system, credentials.organisation, 'GET', '/v1/audit')).status).toBe(401);

    expect(await run('restore', pathOf('backup.ndjson'))).toMatchObject({ code: 0, stderr: '' });

    await expectAllData();
    await expectCredentialsToHold();
  });
});
