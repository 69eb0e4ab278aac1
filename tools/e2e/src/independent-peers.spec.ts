import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import { ROOT, scratchDirectory } from './testing/command.js';
import { fleetWith } from './testing/fleet.js';
import { recordingInto, textOf } from './testing/links.js';
import { toPcap } from './testing/pcap.js';
import { amrWbEncoder, peerProgram, testWith } from './testing/peers.js';
import { SPEECH } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const [sipp, tshark, encoder] = [
  await peerProgram('sipp', 'sip-tester'),
  await peerProgram('tshark', 'tshark'),
  await amrWbEncoder(),
];
const members = ['alice', 'bob', 'chief', { id: 'carol', receiveOnly: true }];
const groups = {
  udp: {},
  tcp: {},
  fire: { preemptAt: 200, members },
  incident: { type: 'chat', codec: 'amr-wb', members: ['sipp-upgrade', 'control'] },
};
const users = [
  ...['automatic', 'manual', 'cancel', 'upgrade'].map((role) => ({ id: `sipp-${role}` })),
  { id: 'control', rights: { cancelEmergency: true } },
];
const system = useSystem({ fleet: fleetWith(groups, users) });

/** Plays a scenario of tools/e2e/sipp once. Resolves to `passed`, or to what SIPp has to say. */
async function play(scenario, offset, keys, transport = 'udp') {
  const port = system.portBase + offset;
  const { code, stderr } = await sipp(
    [
      `127.0.0.1:${system.manifest.sip[transport]}`,
      ...['-sf', join(ROOT, `tools/e2e/sipp/${scenario}.xml`), '-t', transport === 'udp' ? 'u1' : 't1'],
      ...['-m', 1, '-nostdin', '-timeout', '30s', '-timeout_error'],
      ...['-i', '127.0.0.1', '-p', port, '-mi', '127.0.0.1', '-mp', port + 2, '-ci', '127.0.0.1', '-cp', port + 1],
      ...Object.entries({ ...keys, floor_port: port + 6 }).flatMap((pair) => ['-key', ...pair]),
    ],
    { cwd: scratchDirectory() },
  ).ended;
  return code === 0 ? 'passed' : `exit code ${code}: ${stderr}`;
}

/** Registers `user`, and gives a function that plays scenarios as that device. */
async function sippAs(user, offset) {
  expect(await play('register', offset, { user, token: await system.api.accessToken(user) })).toBe('passed');
  return (scenario, keys = {}) => play(scenario, offset, { user, ...keys });
}

for (const [transport, offset] of [
  ['udp', 970],
  ['tcp', 980],
]) {
  testWith(sipp)(`SIPp registers, affiliates, calls and hangs up over ${transport}`, async () => {
    const bob = await system.handset('bob', { groups: [transport] });
    const talker = next(bob, 'call').then((call) => next(call, 'taken'));
    const keys = { user: 'alice', group: transport, token: await system.api.accessToken('alice') };

    expect(await play('group-call', offset, keys, transport)).toBe('passed');
    expect(await talker).toBe('alice');
    expect(await bob.joined[0].ended).toBe('too-few-participants');
    expect(bob.joined[0].info).toMatchObject({ caller: 'alice', group: transport });
  });
}

testWith(sipp)('SIPp makes an automatic private call, and has the floor with the answer', async () => {
  const [bob, phone] = await Promise.all([system.handset('bob'), sippAs('sipp-automatic', 930)]);
  const played = phone('private-automatic', { callee: 'bob' });
  const call = await until(() => bob.calls[0]);
  expect(await until(() => call.talker)).toBe('sipp-automatic');
  expect(call.info).toMatchObject({ type: 'private', peer: 'sipp-automatic', direction: 'incoming' });
  await call.hangUp();
  expect(await played).toBe('passed');
});

testWith(sipp)('SIPp rings for a manual private call, and answers it', async () => {
  const [alice, phone] = await Promise.all([system.handset('alice'), sippAs('sipp-manual', 940)]);
  // If SIPp is not listening yet, a repeat of the INVITE finds it.
  const [played, progress] = [phone('private-manual-callee'), []];
  const call = await alice.callUser('sipp-manual', { mode: 'manual', onProgress: (step) => progress.push(step) });
  expect([progress, await call.press()]).toMatchObject([['ringing'], { granted: true }]);
  await call.hangUp();
  expect(await played).toBe('passed');
});

testWith(sipp)('SIPp cancels a private call before the answer, and the callee stops ringing', async () => {
  const [bob, phone] = await Promise.all([system.handset('bob'), sippAs('sipp-cancel', 950)]);
  const rung = next(bob, 'ringing');
  expect(await phone('private-cancel', { callee: 'bob' })).toBe('passed');
  const { caller, ended } = await rung;
  expect([caller, await ended, bob.joined]).toEqual(['sipp-cancel', 'cancelled', []]);
});

testWith(sipp)('SIPp upgrades a call to an emergency by re-INVITE, and is told of its cancellation', async () => {
  const [control, phone] = await Promise.all([system.handset('control'), sippAs('sipp-upgrade', 960)]);
  const call = await control.call('incident', { type: 'chat' });
  const [told, played] = [next(control, 'urgency'), phone('emergency-upgrade', { group: 'incident' })];
  expect([await told, call.urgency]).toEqual([
    { group: 'incident', urgency: 'emergency', by: 'sipp-upgrade' },
    'emergency',
  ]);
  await call.cancelUrgency();
  expect(await played).toBe('passed');
});

/** Alice talks, Carol is denied, Bob queues, the chief cuts in, and then Bob has his turn. */
async function eventfulCall(packets) {
  const users = ['alice', 'bob', 'carol', 'chief'];
  const clients = await Promise.all(
    users.map((user, index) =>
      system.handset(user, { groups: ['fire'], transport: index % 2 ? 'udp' : 'tcp', through: recordingInto(packets) }),
    ),
  );
  await clients[0].call('fire');
  const [alice, bob, carol, chief] = await Promise.all(clients.map((client) => until(() => client.calls[0])));
  await alice.press({ priority: 4 });
  void alice.speak(SPEECH);
  await carol.press();
  const bobsTurn = bob.press();
  await next(bob, 'queued');
  await chief.press();
  await chief.speak(SPEECH.subarray(0, 3200));
  await chief.release();
  await bobsTurn;
  await bob.release();
  await Promise.all(clients.map((client) => client.close()));
}

testWith(tshark && encoder)(
  'tshark finds nothing malformed in a call, and reads the floor fields that we meant',
  async () => {
    const packets = [];
    await eventfulCall(packets);
    const file = join(scratchDirectory(), 'call.pcap');
    writeFileSync(file, toPcap(packets));

    const portsOf = (kind) => [
      ...new Set(packets.filter((packet) => packet.kind === kind).map(({ remote }) => remote.port)),
    ];
    const decodeAs = [
      ...['udp', 'tcp'].map((transport) => `${transport}.port==${system.manifest.sip[transport]},sip`),
      ...portsOf('floor').map((port) => `udp.port==${port},rtcp`),
      ...portsOf('rtp').map((port) => `udp.port==${port},rtp`),
    ];
    const options = [
      '-n',
      '-r',
      file,
      ...decodeAs.flatMap((rule) => ['-d', rule]),
      '-o',
      'amr.encoding.version:RFC 3267 BW-efficient',
      '-o',
      'amr.mode:Wideband AMR',
    ];
    /** The distinct rows of these fields, in order of first appearance. */
    const read = async (filter, ...fields) => {
      const columns = fields.flatMap((field) => ['-e', field.replace(/^\./, 'rtcp.app_data.mcptt.')]);
      const { code, stdout, stderr } = await tshark([...options, '-Y', filter, '-T', 'fields', ...columns]).ended;
      if (code !== 0) throw new Error(stderr);
      return [...new Set(stdout.split('\n').filter(Boolean))].map((row) => row.split('\t'));
    };
    const floor = (subtype, ...fields) => read(`rtcp.app.name == "MCPT" && rtcp.app.subtype == ${subtype}`, ...fields);

    expect(await read('_ws.malformed || _ws.expert.severity >= warning', 'frame.number', '_ws.expert.message')).toEqual(
      [],
    );
    const keepAlives = packets.filter((packet) => /^(\r\n){1,2}$/.test(textOf(packet)));
    expect(await read('sip || rtp || rtcp', 'frame.number')).toHaveLength(packets.length - keepAlives.length);
    expect((await read('sip.Method', 'sip.Method')).flat().sort()).toEqual([
      'ACK',
      'BYE',
      'INVITE',
      'NOTIFY',
      'PUBLISH',
      'REGISTER',
      'SUBSCRIBE',
    ]);
    expect(await read('amr.wb.toc.ft', 'amr.wb.toc.ft', 'amr.toc.q')).toEqual([['2', '1']]);

    expect(await floor(0, '.priority', '.floor_ind')).toEqual([
      ['4', '32768'],
      ['', '32768'],
    ]);
    expect(await floor(1, '.duration', '.priority', '.floor_ind')).toEqual([
      ['30', '4', '33792'],
      ['30', '200', '33792'],
      ['30', '5', '33792'],
    ]);
    expect((await floor(2, 'rtcp.mcptt.granted_partys_id', '.perm_to_req_floor')).sort()).toEqual(
      ['alice', 'bob', 'chief'].flatMap((user) => ['0', '1'].map((may) => [`sip:${user}@example.org`, may])),
    );
    expect(await floor(3, '.rej_cause.floor_deny')).toEqual([['5']]);
    expect((await floor(6, '.rej_cause.floor_revoke'))[0]).toEqual(['4']);
    expect((await floor(9, '.queue_pos_inf', '.queue_pri_lev')).sort()).toEqual([
      ['1', '200'],
      ['1', '5'],
      ['2', '5'],
    ]);

    // Taken and Idle share one counter, and Taken names the SSRC that the speech then has.
    const numbers = (await read('rtcp.app.subtype in {2, 5}', '.msg_seq_num')).flat().map(Number);
    expect(numbers).toEqual(numbers.map((_, index) => numbers[0] + index));
    const announced = (await floor(2, '.rtcp')).flat().map(Number);
    expect((await read('rtp', 'rtp.ssrc')).flat().map(Number)).toEqual(announced.slice(0, 2));
  },
);
