// Opens sidelinks on loopback addresses, and prints what they hear and what they complain of.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import koffi from 'koffi';
import { MulticastSidelink } from '@mcptt/off-network/node';

const [heard, warnings] = [[], []];
const open = (name) => MulticastSidelink.open({ interface: name, onWarning: (sentence) => warnings.push(sentence) });
const [marking, other] = [await open('lo'), await open('127.0.0.2')];
const squatter = createSocket('udp4');
await once(squatter.bind(8809, '127.0.0.4'), 'listening');
const refusals = await Promise.all(
  [undefined, '10.9.9.9', '127.0.0.2', '127.0.0.4'].map((name) => open(name).catch(({ message }) => message)),
);
Object.defineProperty(process, 'arch', { value: 'riscv64' });
const plain = await open('127.0.0.3');

const [group, own] = ['239.192.0.1', other.address].map((host) => ({ host, port: 8809 }));
for (const [name, sidelink, at] of [
  ['marking', marking, group],
  ['other', other, group],
  ['own', other, own],
  ['nobody', other, { host: '10.9.9.9', port: 8809 }],
])
  sidelink.listen(at, ([number], from) => heard.push(`${name} has ${number} from ${from}`));
await sleep(0);
for (const [sidelink, to, level] of [
  [marking, group, 1],
  [marking, own, 4],
  [marking, { host: 'example.invalid', port: 8809 }, 4],
  [marking, group, 8],
  [plain, { host: other.address, port: 0 }, 2],
  [plain, group, 2],
])
  sidelink.send({ to, octets: Uint8Array.of(level), priority: { level, mayPreempt: true, preemptable: false } });
for (let waits = 0; heard.length < 5 && waits < 1000; waits++) await sleep(5);

const getsockopt = koffi.load(null).func('int getsockopt(int fd, int level, int name, void *value, void *length)');
function optionOf(descriptor, level, name) {
  const value = new Int32Array(1);
  return getsockopt(Number(descriptor), level, name, value, Int32Array.of(4)) === 0 ? value[0] : undefined;
}
const marks = readdirSync('/proc/self/fd')
  .filter((descriptor) => optionOf(descriptor, 0, 33) === 255)
  .map((descriptor) => `TOS ${optionOf(descriptor, 0, 1)}, priority ${optionOf(descriptor, 1, 12)}`);

// It ends only if nothing is left open.
for (const closable of [marking, other, plain, squatter]) closable.close();
console.log(JSON.stringify({ heard: heard.sort(), marks: marks.sort(), refusals, warnings }));
