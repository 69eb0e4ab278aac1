import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from '@jest/globals';
import { readWav, writeWav } from '@mcptt/audio';
import { readProfile, writeProfile } from '@mcptt/off-network/node';
import { mcptt, scratchDirectory } from './testing/command.js';
import { likeness, speak, SPEECH } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { sleep, until } from './testing/waiting.js';

// The sample fleet, so that these tests also show that it is enough to try everything.
const system = useSystem({ radio: true });
const cwd = scratchDirectory();
const excerpt = SPEECH.subarray(0, 16_000);
writeFileSync(join(cwd, 'said.wav'), writeWav(excerpt));
writeFileSync(
  join(cwd, 'long.wav'),
  writeWav(Int16Array.from({ length: 25 * 16_000 }, (_, at) => SPEECH[at % 64_000])),
);

const started = [];
afterEach(() => Promise.all(started.splice(0).map((program) => program.stop())));

function start(line) {
  started.push(mcptt([...line.split(' '), '--state', system.state], { cwd }));
  return started.at(-1);
}

async function listen(line) {
  const listener = start(`listen ${line}`);
  await listener.prints(/is listening/);
  return listener;
}

async function succeed(line) {
  const outcome = await start(line).ended;
  expect(outcome).toMatchObject({ code: 0, stderr: '' });
  return outcome.stdout;
}

async function fail(line) {
  const outcome = await start(line).ended;
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(/^[^\n]+\n$/) });
  return outcome.stderr;
}

/** Somebody who keeps the floor of a group busy. */
async function holdFloor(user, group) {
  const call = await (await system.handset(user, { groups: [group] })).call(group, { press: true });
  expect(await call.press()).toMatchObject({ granted: true });
  void call.speak(soundIn('long.wav'));
  return call;
}

const soundIn = (file) => readWav(readFileSync(join(cwd, file)));
const inOrder = (...parts) => new RegExp(parts.join('[^]*'));

async function read(path) {
  const { api, adminToken } = system.manifest;
  return (await fetch(`${api}/v1/${path}`, { headers: { Authorization: `Bearer ${adminToken}` } })).json();
}

describe('talk', () => {
  test.each([
    ['emergency', 'an emergency'],
    ['imminent-peril', 'imminent peril'],
  ])('--%s lasts until somebody with the right cancels it', async (urgency, words) => {
    const bob = await listen('fire --as bob');
    expect(await succeed(`talk fire said.wav --as alice --${urgency}`)).toContain(`fire is in ${words}, until`);
    expect(await fail(`cancel ${urgency} fire --as carol`)).toContain(`it needs the right to cancel`);
    await succeed(`cancel ${urgency} fire --as chief`);

    await bob.prints(/fire is back to normal/);
    expect(bob.stdout).toMatch(inOrder(`fire is in ${words}, declared by alice`, 'alice is talking', 'back to normal'));
  });

  test('makes a broadcast, a system call, and a burst in an open channel', async () => {
    const [bob, tom] = await Promise.all([
      listen('fire site --as bob'),
      listen('--as tom --out system.wav --bursts 1'),
    ]);
    await succeed('talk fire said.wav --as chief --broadcast');
    await succeed('talk everyone said.wav --as chief');
    await succeed('talk site said.wav --as medic');

    await bob.prints(/medic has finished in site: 50 frames/);
    expect(bob.stdout).toMatch(
      inOrder('chief is talking in the broadcast call of fire', 'chief is talking in the system call of everyone'),
    );
    expect(await tom.ended).toMatchObject({ code: 0, stdout: expect.not.stringContaining('broadcast call') });
    expect(likeness(excerpt, soundIn('system.wav'))).toBeGreaterThan(0.75);
  });

  test('waits for bearers, tries again when that is cancelled, and takes them in an emergency', async () => {
    await Promise.all([system.handset('will', { groups: ['works'] }), system.handset('tom', { groups: ['tunnel'] })]);
    const wendy = start('talk works long.wav --as wendy');
    await wendy.prints(/has the floor/);

    const patient = start('talk tunnel said.wav --as tina --retry 1 --retry-interval 10');
    for (const attempts of [/queued for bearers/, /queued for bearers[^]*queued for bearers/]) {
      await patient.prints(attempts);
      await system.api.endCall((await system.api.calls()).find(({ state }) => state === 'queued').id);
    }
    expect(await patient.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('was cancelled') });

    await succeed('talk tunnel said.wav --as tina --emergency');
    expect((await wendy.ended).stderr).toMatch(/^Cut off .* a more important call needed its bearers/);
    await succeed('cancel emergency tunnel --as tina');
  });

  test('is taken out of the queue by "cancel requests", and comes back with --retry', async () => {
    await system.handset('carol', { groups: ['fire'] });
    const alice = await holdFloor('alice', 'fire');
    const bob = start('talk fire said.wav --as bob --retry 1 --retry-interval 10');
    await bob.prints(/number 1 in the queue/);
    // With his own priority the chief would take the floor.
    const chief = start('talk fire said.wav --as chief --priority 1');
    await chief.prints(/number 2 in the queue/);
    expect(await chief.stop('SIGINT')).toMatchObject({ code: 1, stderr: 'Interrupted.\n' });

    expect(await fail('cancel requests fire carol --as chief')).toContain('none of these users is in the queue');
    expect(await succeed('cancel requests fire bob --as chief')).toContain('are cancelled');
    await bob.prints(/in the queue[^]*in the queue/);
    await alice.release();
    expect(await bob.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('released the floor') });
  });
});

describe('listen', () => {
  test('plays the more important of two groups', async () => {
    const bob = await listen('ops fire --as bob');
    await holdFloor('alice', 'fire');
    await bob.prints(/alice is talking in fire/);
    await succeed('talk ops said.wav --as carol');
    expect(bob.stdout).toContain('Playing carol in ops, instead of alice in fire.');
  });

  test('tells of an override, and writes the losing audio apart', async () => {
    const recorder = await listen('rescue --as recorder --losing-audio losing.wav');
    const alice = start('talk rescue long.wav --as alice');
    await recorder.prints(/alice is talking/);
    await succeed('talk rescue said.wav --as chief');

    expect(alice.stdout).toContain('chief is talking over alice');
    expect((await recorder.stop()).stdout).toMatch(inOrder('chief takes over from alice', 'alice is overridden'));
    expect(soundIn('losing.wav').length).toBeGreaterThan(8000);
  });
});

describe('call', () => {
  test.each(['--mode manual', '--mode automatic --duplex --emergency'])('%s carries speech both ways', async (how) => {
    const doctor = await listen('--as doctor --reply said.wav --out doctor.wav');
    const medic = start(`call doctor said.wav --as medic --out medic.wav ${how}`);
    await medic.prints(/Said 1.0 s/);
    await medic.prints(/Heard 50 frames, 0 lost/);
    expect(await medic.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
    await doctor.prints(/private call with medic has ended: the other party has hung up/);

    expect([/It is ringing/.test(medic.stdout), /duplex, emergency/.test(doctor.stdout)]).toEqual([
      how.includes('manual'),
      how.includes('duplex'),
    ]);
    for (const file of ['doctor.wav', 'medic.wav']) expect(likeness(excerpt, soundIn(file))).toBeGreaterThan(0.75);
  });

  test('is rejected, unless the answer is forced', async () => {
    const doctor = await listen('--as doctor --answer reject');
    expect(await fail('call doctor said.wav --as medic')).toMatch(/declined.*warning 110/);
    expect(await succeed('call doctor said.wav --as chief --mode forced --seconds 1')).toContain('we hung up');
    await doctor.prints(/chief has finished privately: 50 frames/);
    expect(doctor.stdout).toContain('The call from medic has stopped ringing: rejected.');
  });

  test('is cancelled by Ctrl-C while it rings', async () => {
    const doctor = await listen('--as doctor --answer ignore');
    const medic = start('call doctor --as medic');
    await medic.prints(/It is ringing/);
    expect(await medic.stop('SIGINT')).toMatchObject({ code: 1, stderr: 'The call was cancelled.\n' });
    await doctor.prints(/stopped ringing: cancelled/);
  });
});

test('an alert carries a location, and only its owner or the chief cancels it', async () => {
  const bob = await listen('fire --as bob');
  await succeed('alert fire --as alice --location 48.137,11.575');
  await bob.prints(/ALERT from alice in fire, at 48.13\d+,11.57\d+\./);
  expect(await fail('alert fire --as carol --cancel alice')).toContain('it needs the right to cancel alerts');
  await succeed('alert fire --as chief --cancel alice');
  await bob.prints(/The alert of alice in fire is cancelled/);
  expect(await read('emergencies')).toEqual([]);
});

test('a location is given on request, and reported', async () => {
  await listen('--as bob --location -33.857,151.215');
  expect(await succeed('locate bob --as chief')).toMatch(/^bob is at -33.85\d+,151.21\d+\.\n$/);
  await succeed('report-location -22.952,-43.211 --as carol');
  expect(await read('users/carol/location')).toMatchObject({
    latitude: expect.closeTo(-22.952, 3),
    longitude: expect.closeTo(-43.211, 3),
  });
});

describe('regroup', () => {
  test('merges groups, whose names then lead to the temporary one, and undoes that', async () => {
    const [bob, doctor] = await Promise.all([listen('ops --as bob'), listen('medical --as doctor')]);
    await succeed('regroup create crash --groups medical,ops --as chief');
    await doctor.prints(/In the call of crash/);
    expect(await succeed('talk ops said.wav --as alice')).toContain('ops is merged into crash.');
    for (const listener of [bob, doctor]) await listener.prints(/alice has finished in crash: 50 frames/);

    await succeed('regroup remove crash --as chief');
    await doctor.prints(inOrder('chief has merged medical, ops into', 'chief has removed the temporary group crash'));
    await until(async () =>
      (await system.api.calls()).some(({ group, participants }) => group === 'ops' && participants.includes('bob')),
    );
    await succeed('talk ops said.wav --as carol');
    await bob.prints(/carol has finished: 50 frames/);
  });

  test('gathers users in a group that can be listened and talked to', async () => {
    await succeed('regroup create pair --users alice,doctor --template fire --as chief');
    const doctor = await listen('pair --as doctor --bursts 1');
    await succeed('talk pair said.wav --as alice');
    expect((await doctor.ended).stdout).toContain('alice has finished: 50 frames');
    await succeed('regroup remove pair --as chief');
  });
});

test.each([
  ['talk fire --as alice --broadcast', 'it needs the right to broadcast'],
  ['talk everyone --as alice', 'alice cannot affiliate to everyone'],
  ['call doctor --as medic', 'cannot be reached'],
  ['call doctor --as medic --mode forced', 'warning 143'],
  ['alert medical --as alice', 'warning 116'],
  ['locate bob --as alice', 'warning 100'],
  ['regroup create x --groups fire,ops --as alice', 'warning 160'],
  ['regroup remove x --as chief', 'warning 163'],
  ['cancel requests medical --as chief', 'No call is running in medical'],
  ['groups police --as alice', 'No group matches'],
  ['listen --as bob --out same.wav --losing-audio ./same.wav', 'must be different files'],
])('"%s" fails in one sentence', async (line, sentence) => {
  expect(await fail(line)).toContain(sentence);
});

describe('in the stadium', () => {
  test('listeners with a radio hear a call on the bearer that the API shows, and one who loses it all is invited', async () => {
    const [sue, sid, sofia] = await Promise.all(
      ['sue', 'sid', 'sofia --loss 100'].map((who) => listen(`stewards --bursts 1 --as ${who}`)),
    );
    await Promise.all([sue, sid].map((listener) => listener.prints(/Receiving 1 broadcast bearer/)));
    const [{ tmgi }] = await system.radio.bearers();
    expect(await read('areas/stadium/bearers')).toEqual({
      bearers: [{ tmgi, qci: 65, serviceAreas: [1], address: expect.stringMatching(/^239\./), subchannels: 4 }],
    });

    const talking = succeed('talk stewards --as sam --no-radio');
    await sue.prints(/sam is talking/);
    expect(await read('calls')).toMatchObject([{ group: 'stewards', broadcast: { stadium: 2 } }]);
    await talking;

    expect((await sue.ended).stdout).toMatch(
      inOrder('on the broadcast bearer', 'sam has finished: \\d+ frames, 0 lost'),
    );
    expect((await sofia.ended).stdout).not.toContain('bearer');
    expect(sofia.stdout).toContain('sam has finished');
  });

  test('an idle listener is paged for a private call, and misses nothing', async () => {
    const sue = await listen('--as sue --idle --bursts 1');
    await sue.prints(/Receiving 1 broadcast bearer/);
    await sleep(2500);

    await succeed('call sue said.wav --as sam --mode automatic');

    expect((await sue.ended).stdout).toMatch(inOrder('The idle radio is woken by', '50 frames, 0 lost'));
  });
});

describe('off the network', () => {
  afterEach(() => Promise.all([system.radio.heal(), system.radio.setNetworkCoverage('carol', true)]));
  const outcomeOf = (line) => start(line).ended;

  test("handsets talk, alert and ask for the range over the emulator, with the stack's own profiles", async () => {
    const [bob] = await Promise.all([listen('fire --as bob --off-network --out direct.wav'), succeed('profile alice')]);
    const profile = await readProfile(join(cwd, 'alice.profile.json'));
    profile.groups.find(({ id }) => id === 'fire').talkLimit = 1;
    await writeProfile(join(cwd, 'brief.json'), profile);

    const [talk, alert, far] = await Promise.all(
      ['talk fire long.wav --profile brief.json', 'alert fire --as carol --off-network', 'reach doctor --as medic'].map(
        outcomeOf,
      ),
    );

    expect(talk).toMatchObject({
      stdout: expect.stringMatching(inOrder('alice has the floor in fire', 'The talk limit is reached in')),
      stderr: expect.stringMatching(inOrder('^Off the network', "Cut off after .*the group's talk limit")),
    });
    expect(alert).toMatchObject({ code: 0, stdout: expect.stringContaining('has acknowledged the alert of carol') });
    expect(far).toMatchObject({ code: 1, stdout: 'doctor is out of reach.\n' });
    await bob.prints(/alice has finished/);
    expect((await bob.stop()).stdout).toContain('ALERT from carol in fire');
    expect(likeness(excerpt.subarray(0, 12_000), soundIn('direct.wav').subarray(0, 12_000))).toBeGreaterThan(0.75);
  });

  test('relays carry a private call between handsets, and a group to the network, and report it', async () => {
    await system.radio.partition(['alice', 'mast'], ['mast', 'bob'], ['carol', 'truck']);
    await system.radio.setNetworkCoverage('carol', false);
    await writeProfile(join(cwd, 'carol.json'), await system.api.profile('carol'));
    const [mast, truck] = [start('relay --as mast --off-network'), start('relay fire --as truck')];
    const [chief, bob, carol] = await Promise.all([
      system.handset('chief', { groups: ['fire'] }),
      listen('--as bob --off-network'),
      truck
        .prints(/relaying fire and private calls to the network/)
        .then(() => listen('fire --as carol --profile carol.json')),
      mast.prints(/relaying fire, ops and private calls between handsets/),
    ]);

    const [reach, call] = await Promise.all([
      outcomeOf('reach bob --as alice'),
      outcomeOf('call bob said.wav --as alice --off-network --mode automatic'),
      chief.call('fire', { press: true }).then((own) => speak(own, excerpt)),
    ]);

    expect(reach).toMatchObject({ code: 0, stdout: 'bob is reached through a relay.\n' });
    expect(call).toMatchObject({ code: 0 });
    await bob.prints(/alice has finished privately: 50 frames/);
    await carol.prints(inOrder('On the network, through the relay truck', 'chief has finished: 50 frames'));
    expect((await mast.stop()).stdout).toMatch(/In all: [1-9]\d+ packets repeated/);
    expect((await truck.stop()).stdout).toMatch(
      inOrder('Behind this relay: carol', 'In all: .* and [1-9]\\d+ from it'),
    );
  });

  test('what cannot work is refused in one sentence', async () => {
    await writeProfile(join(cwd, 'bob.json'), await system.api.profile('bob'));
    const cases = {
      'talk fire --profile bob.json --as alice': 'bob.json is the profile of bob, and not of alice.',
      'relay --as truck --off-network': 'A relay to the network needs a server.',
    };
    expect(await Promise.all(Object.keys(cases).map(fail))).toEqual(
      Object.values(cases).map((cause) => expect.stringContaining(cause)),
    );
  });
});

describe('demo', () => {
  const traces = () => Promise.all(['fleet', 'emergencies', 'regroups'].map(read));

  test('plays every scene on the running stack, disturbs nobody, and leaves nothing', async () => {
    const [before, bystander] = await Promise.all([traces(), system.handset('bob', { groups: ['fire'] })]);

    expect(await succeed('demo')).toMatch(
      inOrder(
        'anna has finished in engine: 70 frames',
        'ben +Waiting for the floor, number 1',
        'ben +The floor is revoked: somebody with a higher priority',
        'doctor +medic is calling',
        'medic +doctor has finished privately',
        'ALERT from anna in engine, at 53.54\\d+,9.98',
        'engine is in an emergency, declared by anna',
        'ben +The call is queued for bearers',
        'supplies has ended: a more important call needed its bearers',
        'The call of engine goes on in incident',
        'medic has finished in incident',
        'chief has finished in the system call of everyone',
        'the crowd +Hearing it on the broadcast bearer, with no invitation',
        'zoe +Now hearing the call of stewards by unicast',
        'zoe +Now hearing the call of stewards on the broadcast bearer',
        'zoe +The idle radio is woken by a page on the bearer',
        'zoe +chief has finished privately: 70 frames, 0 lost',
        'kim.* On the network, through the relay truck',
        'chief.* kim has finished in cellar',
        'kim.* Off the network',
        'lee +kim has finished in cellar',
        'kim +lee is out of reach',
        'kim +lee is reached through a relay',
        'lee +kim has finished privately',
        'chief.* lee has finished in cellar',
      ),
    );
    expect([await traces(), bystander.joined, system.errors]).toEqual([before, [], []]);
  });

  test('works by URL and token, and tidies up after Ctrl-C in an emergency', async () => {
    const { api, adminToken, sip } = system.manifest;
    const before = await traces();
    const demo = mcptt(['demo', '--url', api, '--token', adminToken, '--server', `${sip.host}:${sip.tcp}`], { cwd });
    await demo.prints(/is in an emergency/);

    expect(await demo.stop('SIGINT')).toMatchObject({ code: 1, stderr: 'Interrupted.\n' });
    await until(async () => (await read('emergencies')).length === 0);
    expect(await traces()).toEqual(before);
  });

  test('starts a stack of its own if none is running, and removes it', async () => {
    const TMPDIR = scratchDirectory();
    const demo = mcptt(['demo'], { cwd, env: { TMPDIR } });
    await demo.prints(/starts one of its own[^]*anna has finished in engine/);
    expect(readdirSync(TMPDIR)).toEqual([expect.stringMatching(/^mcptt-demo-/)]);

    expect(await demo.stop('SIGINT')).toMatchObject({ code: 1, stderr: 'Interrupted.\n' });
    expect(readdirSync(TMPDIR)).toEqual([]);
  });
});
