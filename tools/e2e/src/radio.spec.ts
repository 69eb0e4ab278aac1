import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { Air } from '@mcptt/radio';
import { ROOT, start } from './testing/command.js';
import { startEmulator } from './testing/lone-emulator.js';
import { next, until } from './testing/waiting.js';

describe("the emulator's control API", () => {
  let emulator, control, air;
  beforeAll(async () => {
    emulator = await startEmulator();
    [control, air] = [emulator.control, await Air.connect(emulator.air)];
  });
  afterAll(() => Promise.all([air.close(), emulator.stop()]));

  test('says who hears whom on the sidelink', async () => {
    const [to, priority] = [{ host: '239.192.0.1', port: 8820 }, { level: 1 }];
    const [[a, ...others], heard] = [await Promise.all([...'abc'].map((name) => air.sidelink(name))), []];
    for (const other of others) other.listen(to, ([step]) => heard.push(`${step}${other.name}`));
    const steps = [
      () => control.chain('a', 'b', 'c'),
      () => control.link('a', 'c', { loss: 1 }),
      () => control.heal().then(() => control.cut('a', 'b')),
      () => Promise.all([control.heal(), control.setSidelink({ range: 100 }), control.move('c', { x: 0, y: 101 })]),
      () => control.setSidelink({ range: Infinity }),
    ];
    for (const [step, change] of steps.entries()) {
      await change();
      a.send({ to, octets: Uint8Array.of(step), priority });
      await until(() => heard.at(-1)?.startsWith(step));
    }
    await until(() => heard.length === 6);
    expect(heard).toEqual(['0b', '1b', '2c', '3b', '4b', '4c']);
    expect(await control.sidelink()).toMatchObject({ handsets: { length: 3 }, counters: { sent: 5, lost: 1 } });
  });

  test('walks a handset out of coverage', async () => {
    const leaving = next(air.handset({ name: 'bob' }), 'network');
    await control.setNetworkCoverage('bob', false);
    expect([(await leaving).isCovered, await control.uncovered()]).toEqual([false, ['bob']]);
  });

  test.each([
    ['setFault', 'sulk', /^fault: .*"refuse"/],
    ['setScheduling', { periodMs: 0 }, /^periodMs: /],
    ['setScheduling', { periodMs: 40, area: 1 }, /^body: .*"area"/],
    ['setSidelink', { loss: 10 }, /^loss must be from 0 to 1, not 10/],
    ['setSidelink', { capacity: 64_000 }, /^capacity: /],
    ['partition', 'alice', /^islands.0: /],
    ['terminate', '00000100f110', /No bearer with the TMGI 00000100f110 is active/],
  ])('refuses %s(%j), and names the cause', async (method, argument, cause) => {
    await expect(control[method](argument)).rejects.toThrow(cause);
  });

  test.each([
    [400, '/restart', 'application/json', '{'],
    [413, '/restart', 'application/json', ' '.repeat(2000)],
    [415, '/restart', 'text/plain', '{}'],
    [404, '/reboot', 'application/json', '{}'],
  ])('answers %d to a bad request, and goes on', async (status, path, type, body) => {
    const response = await fetch(control.url + path, { method: 'POST', headers: { 'content-type': type }, body });
    expect([response.status, await control.bearers()]).toEqual([status, []]);
  });
});

const ON_A_LAN = `
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { MulticastModem } from 'mcptt';

const tune = (address, local = '127.0.0.1') => {
  const heard = [];
  const modem = new MulticastModem({ interface: local, onError: ({ message }) => heard.push(message) });
  const stop = modem.monitor({ address, ports: [9000, 9002] }, {
    onPacket: (port, octets) => heard.push(port + ' ' + octets),
    onCoverage: (isCovered) => heard.push(isCovered),
  });
  return { heard, stop };
};
const all = [tune('239.192.0.1'), tune('239.192.0.1'), tune('239.192.0.2'), tune('127.0.0.1'), tune('239.192.0.3', '10.9.9.9')];
tune('239.192.0.4').stop();
while (all.some(({ heard }) => heard.length === 0)) await sleep(5);
const sockets = readFileSync('/proc/net/udp', 'utf8').trim().split('\\n').length - 1;

const sender = createSocket('udp4');
await once(sender.bind(0, '127.0.0.1'), 'listening');
sender.setMulticastInterface('127.0.0.1');
const send = async (text, port, address, { heard }) => {
  sender.send(text, port, address);
  while (!heard.includes(port + ' ' + text)) await sleep(5);
};
await send('both', 9000, '239.192.0.1', all[0]);
all[0].stop();
await send('second', 9002, '239.192.0.1', all[1]);
await send('other', 9000, '239.192.0.2', all[2]);
console.log(JSON.stringify({ sockets, heard: all.map(({ heard }) => heard) }));
for (const { stop } of all) stop();
sender.close();
`;

test('multicast modems share their sockets, keep bearers apart, and report a group that cannot be joined', async () => {
  const inNamespace = 'ip link set lo up && exec "$0" --input-type=module -e "$1"';
  const { stdout, ...end } = await start('unshare', ['-rn', 'sh', '-c', inNamespace, process.execPath, ON_A_LAN], {
    cwd: ROOT,
  }).ended;

  expect(end).toEqual({ code: 0, stderr: '' });
  expect(JSON.parse(stdout)).toEqual({
    sockets: 4,
    heard: [
      [true, '9000 both'],
      [true, '9000 both', '9002 second'],
      [true, '9000 other'],
      ['The multicast group 127.0.0.1 cannot be joined (not an IPv4 multicast address).'],
      ['The multicast group 239.192.0.3 cannot be joined (ENODEV).'],
    ],
  });
});
