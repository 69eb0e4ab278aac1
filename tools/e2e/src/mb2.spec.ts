// The gateway against the emulator's BM-SC. That runs in this process, where a test can see and disturb everything.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { decodeIpPacket } from '@mcptt/mbms';
import { Bmsc } from '@mcptt/radio';
import { scratchDirectory } from './testing/command.js';
import { fleetWith } from './testing/fleet.js';
import { toPcap } from './testing/pcap.js';
import { diameterRelay, networkNamespace, peerProgram, testWith } from './testing/peers.js';
import { numberedFrames, say } from './testing/speech.js';
import { System } from './testing/system.js';
import { DiameterTap } from './testing/tap.js';
import { sleep, until } from './testing/waiting.js';

const [tshark, inNamespace, startRelay] = [
  await peerProgram('tshark', 'tshark'),
  await networkNamespace(),
  await diameterRelay(),
];

const HOST = '127.0.0.1';
const FAULTS = { down: 'unreachable', silent: 'timeout', nonsense: 'malformed', refuse: 'refused' };
const GROUPS = ['relayed', 'captured', 'back', ...Object.keys(FAULTS)];

const system = new System();
const listeners = new Set();
const userPlane = [];
let bmsc, tap;
let restartCounter = 0;

function fleetFor(broadcast) {
  const fleet = fleetWith(Object.fromEntries(GROUPS.map((group) => [group, {}])));
  return {
    ...fleet,
    users: fleet.users.map((user) => ({ ...user, area: user.id === 'bob' ? 'town' : undefined })),
    areas: [{ id: 'town', broadcast: broadcast && { startAt: 1, ...broadcast } }],
  };
}

/** It hears whatever the BM-SC is given. */
const modem = {
  wake: () => undefined,
  monitor({ tmgi }, listener) {
    const entry = { tmgi, listener };
    listeners.add(entry);
    queueMicrotask(() => listener.onCoverage(true));
    return () => listeners.delete(entry);
  },
};

function onPacket(bearer, octets) {
  const [local, remote] = [50_000, 40_000].map((port) => ({ host: HOST, port }));
  userPlane.push({ way: 'up', transport: 'udp', local, remote, octets, at: Date.now() });
  const { port, payload } = decodeIpPacket(octets);
  for (const { tmgi, listener } of listeners) if (tmgi === bearer.tmgi) listener.onPacket(port, payload);
}

function startBmsc(tmgiSeconds = 3600) {
  const addresses = { host: HOST, port: 0, userPlanePorts: { from: 0, count: 4 } };
  const timing = { restartCounter: ++restartCounter, tmgiSeconds, activationMs: 50 };
  return Bmsc.start({ ...addresses, ...timing, onBearers: () => undefined, onPacket });
}

/** To the gateway, this is a restart. */
async function replaceBmsc(tmgiSeconds) {
  const old = bmsc;
  bmsc = await startBmsc(tmgiSeconds);
  tap.cutConnections({ host: HOST, port: bmsc.port });
  await old.close();
}

beforeAll(async () => {
  bmsc = await startBmsc();
  tap = await new DiameterTap({ host: HOST, port: bmsc.port }).listen({ host: HOST, port: 0 });
  await system.start({
    fleet: fleetFor({}),
    args: ['--replicas', 'mbms-gateway=1'],
    env: {
      MCPTT_BMSC: `${HOST}:${tap.port}`,
      MCPTT_BMSC_REALM: 'radio.example',
      MCPTT_BMSC_HOST: 'bmsc.radio.example',
      MCPTT_BMSC_WATCHDOG_MS: '500',
      MCPTT_BMSC_TIMEOUT_MS: '1000',
      MCPTT_BMSC_OUTAGE_MS: '2000',
    },
  });
});

afterAll(() => Promise.all([tap?.close(), bmsc?.close()]));

const activeBearers = () => system.total('mbms-gateway', 'mbms_bearers');
const faults = (cause) => system.total('mbms-gateway', `mbms_faults_total{cause="${cause}"`);

/** The area's one bearer, once both ends agree that there is nothing else. */
const settledBearer = () =>
  until(async () => (await activeBearers()) === 1 && bmsc.tmgis.length === 1 && bmsc.bearers[0]);

function warnings() {
  const [{ instance }] = system.processesOf('mbms-gateway');
  const lines = readFileSync(join(system.state, 'logs', `${instance}.log`), 'utf8').split('\n');
  return lines.filter((line) => line.startsWith('{"level":"warn"')).map((line) => JSON.parse(line));
}

/** Alice talks to Bob, who has a modem. Resolves to how her speech has reached him. */
async function deliveryOf(group, tmgi) {
  const [alice, bob] = await Promise.all([
    system.handset('alice', { groups: [group] }),
    system.handset('bob', { groups: [group], modem }),
  ]);
  if (tmgi) await until(() => bob.bearers.includes(tmgi));
  const call = await alice.call(group);
  await until(() => bob.calls[0]?.delivery === (tmgi ? 'broadcast' : 'unicast'));
  const frames = numberedFrames(10);
  await say(call, frames);
  expect((await until(() => bob.heard[0])).payloads).toEqual(frames);
  const { delivery } = bob.joined[0];
  await Promise.all([alice.close(), bob.close()]);
  return delivery;
}

/** A function that lists the distinct values of fields, in the packets that a filter lets through. */
function dissect(packets) {
  const file = join(scratchDirectory(), 'mb2.pcap');
  writeFileSync(file, toPcap(packets));
  const options = ['-n', '-r', file, '-d', 'udp.port==40000,ip', '-d', 'udp.port==9002,rtp'];
  return async (filter, ...fields) => {
    const columns = fields.flatMap((field) => ['-e', field.replace(/^\./, 'diameter.')]);
    const { code, stdout, stderr } = await tshark([...options, '-Y', filter, '-T', 'fields', ...columns]).ended;
    if (code !== 0) throw new Error(stderr);
    return [...new Set(stdout.split('\n').filter(Boolean))].map((row) => row.split('\t'));
  };
}

beforeEach(async () => {
  bmsc.setFault('none');
  await settledBearer();
});

test('a bearer outlives a cut connection, and its ARP and areas are updated', async () => {
  const { tmgi, flow, qos } = await settledBearer();
  expect(qos).toMatchObject({ qci: 65, arp: { level: 2, mayPreempt: true, preemptable: false } });
  tap.cutConnections();
  await system.api.applyFleet(fleetFor({ serviceAreas: [7, 8], arp: 9, preemptable: true }));
  await until(() => bmsc.bearers[0]?.qos.arp.level === 9);
  const arp = { level: 9, mayPreempt: true, preemptable: true };
  expect(bmsc.bearers).toMatchObject([{ tmgi, flow, serviceAreas: [7, 8], qos: { ...qos, arp } }]);
});

test('a bearer that the network ends is replaced, and its TMGI given back', async () => {
  const { tmgi } = await settledBearer();
  bmsc.terminate(tmgi);
  await until(() => faults('terminated'));
  expect((await settledBearer()).tmgi).not.toBe(tmgi);
});

test('a TMGI is renewed, expires when that is refused, and calls return to the bearer of a restarted BM-SC', async () => {
  const tmgiSeconds = 3;
  await replaceBmsc(tmgiSeconds);
  const { tmgi } = await settledBearer();
  await sleep(tmgiSeconds * 1000);
  expect([bmsc.tmgis, await faults('restarted'), await faults('expired')]).toEqual([[tmgi], 1, 0]);

  bmsc.setFault('refuse');
  await until(() => faults('expired'));
  await replaceBmsc();
  expect(await deliveryOf('back', (await settledBearer()).tmgi)).toBe('broadcast');
});

test('the next gateway process takes the bearer over as it is', async () => {
  const { tmgi, flow } = await settledBearer();
  const [{ pid }] = system.processesOf('mbms-gateway');
  process.kill(pid, 'SIGTERM');
  await until(async () => {
    const [successor] = system.processesOf('mbms-gateway');
    return successor && successor.pid !== pid && (await activeBearers().catch(() => 0)) === 1;
  });
  expect(bmsc.bearers).toMatchObject([{ tmgi, flow }]);
});

testWith(tshark)('tshark reads MB2-C and MB2-U as we meant them, with nothing malformed', async () => {
  await system.api.applyFleet(fleetFor(undefined));
  await until(() => bmsc.tmgis.length === 0);
  await system.api.applyFleet(fleetFor({ serviceAreas: [11, 12], qci: 66, arp: 5 }));
  const { tmgi, qos, port } = await settledBearer();
  await system.api.applyFleet(fleetFor({ serviceAreas: [11, 12], qci: 66, arp: 6 }));
  await until(() => bmsc.bearers[0].qos.arp.level === 6);
  userPlane.length = 0;
  expect(await deliveryOf('captured', tmgi)).toBe('broadcast');
  const read = dissect([...tap.packets, ...userPlane]);
  const ours = `diameter.TMGI == ${tmgi.match(/../g).join(':')}`;

  const suspect = '_ws.malformed || _ws.expert.severity >= warning || (tcp && !diameter)';
  // The dictionary of tshark 4.0 ends before MBMS-Bearer-Event-Diagnostic-Info.
  const tooNew = 'Unknown AVP 3533 (vendor=3GPP), if you know what this is you can add it to dictionary.xml';
  const remarks = await read(suspect, 'frame.number', '_ws.expert.message');
  expect(remarks.filter(([, remark]) => remark !== tooNew)).toEqual([]);
  const rows = await read('diameter', '.cmd.code', '.Result-Code', '.MBMS-StartStop-Indication');
  const valuesOf = (column) => new Set(rows.flatMap((row) => row[column].split(',')).filter(Boolean));
  expect([...valuesOf(0)]).toEqual(expect.arrayContaining(['257', '8388662', '8388663']));
  expect([valuesOf(1), valuesOf(2)]).toEqual([new Set(['2001']), new Set(['0', '1', '2'])]);
  expect(
    await read(
      `${ours} && diameter.MBMS-StartStop-Indication == 0`,
      ...['.QoS-Class-Identifier', '.Guaranteed-Bitrate-DL', '.Priority-Level'],
      ...['.Pre-emption-Capability', '.Pre-emption-Vulnerability', '.MBMS-Service-Area'],
    ),
  ).toEqual([['66', `${qos.guaranteedBitRate}`, '5', '0', '1', '01000b000c']]);
  expect(await read(`${ours} && diameter.BMSC-Port`, '.BMSC-Address.IPv4', '.BMSC-Port')).toEqual([[HOST, `${port}`]]);

  const speech = await read('rtp', 'frame.protocols', 'ip.src', 'ip.dst', 'rtp.seq');
  expect(speech).toHaveLength(10);
  expect(speech[0].slice(0, 3)).toEqual([
    expect.stringContaining('ip:udp:ip:udp:rtp'),
    `${HOST},192.0.2.1`,
    expect.stringMatching(/,239\.192\.0\.\d+$/),
  ]);
});

test.each(Object.entries(FAULTS))(
  'with the fault %s, a call goes by unicast, the cause is given as %s, and the bearer comes back',
  async (fault, cause) => {
    const [{ tmgi }, counted, logged] = [await settledBearer(), await faults(cause), warnings().length];
    bmsc.setFault(fault);
    // A refusal costs nothing until something is asked for.
    if (fault === 'refuse') bmsc.terminate(tmgi);
    await until(async () => (await faults(cause)) > counted && (await activeBearers()) === 0);

    expect(await deliveryOf(fault)).toBe('unicast');
    expect(warnings().slice(logged)).toContainEqual(expect.objectContaining({ area: 'town', cause }));
    bmsc.setFault('none');
    expect((await settledBearer()).tmgi).not.toBe(tmgi);
    expect(system.errors).toEqual([]);
  },
);

testWith(startRelay)('a call reaches a listener over a bearer that was started through freeDiameter', async () => {
  const directory = scratchDirectory();
  const behindRelay = await new DiameterTap(tap.target).listen({ path: join(directory, 'bmsc.sock') });
  try {
    await startRelay(directory).prints(/'STATE_OPEN'\s+'bmsc.radio.example'/);
    await system.api.applyFleet(fleetFor(undefined));
    await until(() => bmsc.tmgis.length === 0);
    tap.cutConnections({ path: join(directory, 'relay.sock') });
    await system.api.applyFleet(fleetFor({}));

    // The gateway waits for the notice of activation, so the relay has carried requests both ways.
    expect(await deliveryOf('relayed', (await settledBearer()).tmgi)).toBe('broadcast');
    const routeRecord = Buffer.from('0000011a40', 'hex');
    expect(behindRelay.packets.some(({ way, octets }) => way === 'up' && octets.includes(routeRecord))).toBe(true);
  } finally {
    tap.cutConnections(behindRelay.target);
    await behindRelay.close();
  }
});

testWith(inNamespace)('plain multicast reaches a member of the group, under a TMGI made from the address', async () => {
  const { stdout, stderr } = await inNamespace('multicast').ended;
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({ tmgi: 'c0010299f999', received: 'hello', withoutInterface: 'unreachable' });
});
