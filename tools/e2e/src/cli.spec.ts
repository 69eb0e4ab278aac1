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
  expect(system.up.stdout).toMatch(/listen fire --as bob.*\n.*talk fire --as alice.*\n.* demo /);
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

  test('carry it over pre-established sessions', async () => {
    const listener = run('listen', 'fire', '--as', 'bob', '--out', 'heard.wav', '--bursts', 1, '--pre-established');
    await listener.prints(/bob is listening/);
    const refers = () => system.total('sip-edge', 'sip_requests_total{method="REFER"');
    const before = await refers();

    expect(await run('talk', 'fire', 'said.wav', '--as', 'alice', '--pre-established').ended).toMatchObject({
      code: 0,
    });

    expect((await listener.ended).stdout).toContain('alice has finished: 50 frames, 0 lost');
    expect(await refers()).toBeGreaterThan(before);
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

describe('groups', () => {
  const ids = async (...args) =>
    JSON.parse((await run('groups', '--as', 'chief', '--json', ...args).ended).stdout).map(({ id }) => id);

  test('lists by folder, with keys and notes', async () => {
    expect((await run('groups', '--as', 'alice').ended).stdout).toMatch(
      /^FOLDER +ID.*\nCity +ops +chat +2 .*\nCity +site +open +- .*\nCity\/Fire +fire +prearranged +1 +Fire brigade\n/,
    );
  });

  test('finds by words, folder and shortcut', async () => {
    expect(await Promise.all([ids('FIRE', 'dual'), ids('--folder', 'roads/'), ids('--shortcut', 9)])).toEqual([
      ['rescue'],
      ['tunnel', 'works'],
      ['everyone'],
    ]);
  });
});

test.each([
  ['talk fire --as alice --emergency --broadcast', "'--emergency' cannot be used with option '--broadcast'"],
  ['talk fire --as alice --retry 101', 'a whole number from 0 to 100'],
  ['talk fire --as alice --retry-interval 50', '--retry-interval needs --retry'],
  ['call bob --as alice --mode loud', 'Allowed choices are automatic, manual, forced'],
  ['listen --as bob --answer maybe', 'Allowed choices are accept, reject, ignore'],
  ['alert fire --as alice --location 91,0', 'a latitude up to ±90'],
  ['report-location north --as alice', 'a latitude up to ±90'],
  ['regroup create x --as chief', 'Say what to merge'],
  ['regroup create x --as chief --users alice,bob', '--users needs --template'],
  ['regroup create x --as chief --groups fire,,ops', 'ids with commas between them'],
  ['listen --as bob --loss 101', 'a number from 0 to 100'],
  ['listen --token t --server 127.0.0.1:1 --idle', 'need a radio emulator'],
  ['listen --token t --server 127.0.0.1:1 --radio nowhere', 'must be given as host:port'],
  ['listen --token t --server 127.0.0.1:1 --multicast eth0', 'by its IPv4 address'],
  ['listen --as bob --multicast --radio 127.0.0.1:1', 'cannot be used with'],
  ['demo --server 127.0.0.1:1', '--url and --server go together'],
])('"%s" is refused before anything is sent', async (line, sentence) => {
  expect(await mcptt(line.split(' '), { cwd }).ended).toMatchObject(failure(sentence));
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
      '1 added (erin), 1 changed (alice), 16 removed',
    );
    expect((await system.api.fleet()).users).toHaveLength(17);
    await apply('--token', adminToken);
    expect((await system.api.fleet()).users.map(({ id }) => id)).toEqual(['alice', 'erin']);
  });

  test('imports a sheet from Excel after a dry run, and its own exports without a change', async () => {
    const sheet = 'Crew;;;\r\nID;Name;Priority;Groups\r\n007;Zoë;9;red, blue\r\nerin;=1+1;;red\r\n';
    writeFileSync(join(cwd, 'crew.csv'), sheet, 'latin1');
    const before = await system.api.fleet();

    const { stdout, stderr } = await run('fleet', 'import', 'crew.csv', '--dry-run').ended;
    expect(stdout).toContain('+ user 007: name "Zoë", priority 9, joins red blue\n');
    expect(stderr).toContain('read as Windows-1252');
    expect(await system.api.fleet()).toEqual(before);

    expect((await run('fleet', 'import', 'crew.csv').ended).stdout).toContain('Groups: 2 added (blue, red).');
    expect(await system.api.fleet()).toMatchObject({
      users: [{ id: '007', name: 'Zoë', priority: 9 }, { id: 'alice' }, { id: 'erin', name: '=1+1' }],
      groups: [
        { id: 'blue', members: ['007'] },
        { id: 'red', members: ['007', 'erin'] },
      ],
    });
    await run('fleet', 'export', 'users.xlsx').ended;
    for (const content of [readFileSync(join(cwd, 'users.xlsx')), await system.api.exportSheet('csv')])
      expect((await system.api.importFleet(content)).details).toEqual([]);
  });

  test('imports nothing of a sheet with one bad row', async () => {
    const before = await system.api.fleet();
    writeFileSync(join(cwd, 'bad.csv'), 'id,groups\nfrank,green\nred,green\n');
    expect(await run('fleet', 'import', 'bad.csv').ended).toMatchObject(failure('bad.csv: row 3: id: "red" already'));
    expect(await system.api.fleet()).toEqual(before);
  });

  test('says so when no stack is running', async () => {
    expect(await mcptt(['fleet', 'export'], { cwd }).ended).toMatchObject(failure('No stack is running in .mcptt'));
  });
});
