import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { readWav, writeWav } from '@mcptt/audio';
import { mcptt, scratchDirectory } from './testing/command.js';
import { likeness, SPEECH } from './testing/speech.js';
import { useSystem } from './testing/system.js';

const system = useSystem({ args: ['--first-call'] });
const cwd = scratchDirectory();
const run = (...args) => mcptt([...args, '--state', system.state], { cwd });
const failure = (sentence) => ({
  code: 1,
  stderr: expect.stringMatching(new RegExp(`^[^\\n]*${sentence}[^\\n]*\\n$`)),
});

const excerpt = SPEECH.subarray(0, 16_000);
writeFileSync(join(cwd, 'said.wav'), writeWav(excerpt));
writeFileSync(join(cwd, 'notes.txt'), 'Engine one to command.');

test('the first call carries real speech, shows its timeline, and says what to try next', async () => {
  await system.up.prints(/Ctrl-C stops everything/);
  expect(system.up.stdout).toMatch(
    /alice presses the button[^]*bob hears alice[^]*bob has heard 224 frames, 0 lost[^]*Access time +\d+ ms/,
  );
  expect(system.up.stdout).toContain('listen fire --as bob');
  expect(likeness(SPEECH, readWav(readFileSync(join(system.state, 'first-call.wav'))))).toBeGreaterThan(0.75);
});

describe('talk and listen', () => {
  test.each(['fire', 'ops'])('carry a WAV file through the group %s', async (group) => {
    const listener = run('listen', group, '--as', 'bob', '--out', 'heard.wav', '--bursts', 1);
    await listener.prints(/bob is listening/);

    expect(await run('talk', group, 'said.wav', '--as', 'alice').ended).toMatchObject({ code: 0, stderr: '' });

    expect(await listener.ended).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/alice is talking[^]*50 frames, 0 lost/),
    });
    expect(likeness(excerpt, readWav(readFileSync(join(cwd, 'heard.wav'))))).toBeGreaterThan(0.75);
  });

  test('work on any system by its address and a token, and Ctrl-C leaves a whole file', async () => {
    const token = (await run('token', 'carol').ended).stdout.trim();
    const server = `127.0.0.1:${system.manifest.sip.udp}`;
    const listener = mcptt(['listen', 'fire', '--server', server, '--token', token, '--transport', 'udp'], { cwd });
    await listener.prints(/carol is listening/);
    await run('talk', 'fire', 'said.wav', '--as', 'alice', '--codec', 'opus').ended;
    await listener.prints(/The call has ended/);

    const { code, stdout } = await listener.stop('SIGINT');
    expect(code).toBe(0);
    expect(readWav(readFileSync(join(cwd, /Wrote 1.0 s to (\S+\.wav)/.exec(stdout)[1])))).toHaveLength(16_000);
  });

  test.each([
    ['talk fire --as alice', 'nobody else is in the call'],
    ['talk fire missing.wav --as alice', 'missing.wav cannot be read'],
    ['talk fire notes.txt --as alice', 'notes.txt: this is not a WAV file'],
    ['talk fire', 'Say who you are'],
    ['talk fire --as nobody', 'There is no user "nobody"'],
    ['talk fire --token nonsense', 'not a JWT'],
    ['listen police --as bob --out notes.txt', 'bob cannot affiliate to police'],
    ['listen fire --as bob --out nowhere/heard.wav', 'nowhere/heard.wav cannot be written'],
  ])('"%s" fails in one sentence', async (line, sentence) => {
    expect(await run(...line.split(' ')).ended).toMatchObject(failure(sentence));
    expect(readFileSync(join(cwd, 'notes.txt'), 'utf8')).toBe('Engine one to command.');
  });
});

describe('fleet', () => {
  test('applies its own export without a change, in YAML and in JSON', async () => {
    for (const file of ['fleet.yaml', 'fleet.json']) {
      await run('fleet', 'export', file).ended;
      expect((await run('fleet', 'apply', file).ended).stdout).toBe('Users: no change.\nGroups: no change.\n');
    }
    expect(JSON.parse(readFileSync(join(cwd, 'fleet.json'), 'utf8'))).toMatchObject({
      format: 1,
      domain: 'example.org',
    });
  });

  test('names the line and the cause of a bad file, and changes nothing', async () => {
    const before = await system.api.fleet();
    writeFileSync(join(cwd, 'bad.yaml'), 'users:\n  - id: erin\ngroups:\n  - id: ems\n    members: [erin, frank]\n');
    expect(await run('fleet', 'apply', 'bad.yaml').ended).toMatchObject(failure('bad.yaml:5: .*"frank" is not a user'));
    expect(await system.api.fleet()).toEqual(before);
  });

  test('says what a file would change, and then changes it, by URL and token', async () => {
    const { api, adminToken } = system.manifest;
    const apply = (...more) =>
      mcptt(['fleet', 'apply', '-', '--url', api, ...more], { input: 'users: [{ id: alice }, { id: erin }]' }).ended;
    expect(await apply('--token', 'wrong')).toMatchObject(failure('does not accept the admin token'));

    expect((await apply('--token', adminToken, '--dry-run')).stdout).toContain(
      '1 added (erin), 1 changed (alice), 4 removed',
    );
    expect((await system.api.fleet()).users).toHaveLength(5);
    await apply('--token', adminToken);
    expect((await system.api.fleet()).users.map(({ id }) => id)).toEqual(['alice', 'erin']);
  });

  test('says so when no stack is running', async () => {
    expect(await mcptt(['fleet', 'export'], { cwd }).ended).toMatchObject(failure('No stack is running in .mcptt'));
  });
});
