import { beforeAll, expect } from '@jest/globals';
import { networkNamespace, testWith } from './testing/peers.js';

const inNamespace = await networkNamespace();
const test = testWith(inNamespace);
let report;

beforeAll(async () => {
  if (!inNamespace) return;
  const { code, stdout, stderr } = await inNamespace('multicast-sidelink').ended;
  if (code !== 0) throw new Error(stderr);
  report = JSON.parse(stdout);
});

test("sidelinks of one machine hear each other's multicast and unicast, and not their own", () => {
  expect(report.heard).toEqual([
    'marking has 2 from 127.0.0.3',
    'other has 1 from 127.0.0.1',
    'other has 2 from 127.0.0.3',
    'other has 8 from 127.0.0.1',
    'own has 4 from 127.0.0.1',
  ]);
});

test('each level has its marks, and without libc there is a warning instead', () => {
  const unmarked = 'TOS 0, priority 0';
  expect(report.marks).toEqual([unmarked, unmarked, 'TOS 224, priority 6', 'TOS 96, priority 4']);
  expect(report.warnings[0]).toMatch(/^Off-network packets will have no DSCP, .*riscv64 is not supported/);
});

test('what cannot be opened, listened to or sent is named', () => {
  expect(report.refusals).toEqual([
    'No interface but loopback is up with an IPv4 address. This machine has lo (127.0.0.1).',
    'No interface of this machine has the address 10.9.9.9.',
    'Another handset is using 127.0.0.2, and each needs an address of its own.',
    'Another handset is using 127.0.0.4, and each needs an address of its own.',
  ]);
  expect(report.warnings.slice(1)).toEqual([
    '10.9.9.9:8809 cannot be listened to (not an IPv4 multicast address).',
    'A packet cannot be sent from 127.0.0.3 (ERR_SOCKET_BAD_PORT).',
  ]);
});
