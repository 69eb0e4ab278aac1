import { expect, test } from '@jest/globals';
import { chooseAddress } from './interfaces.js';

const lo = [{ family: 'IPv4', address: '127.0.0.1', internal: true }];
const eth0 = [{ family: 'IPv4', address: '192.0.2.1' }];
const wlan0 = [
  { family: 'IPv6', address: 'fe80::1' },
  { family: 'IPv4', address: '10.0.0.7' },
];

test.each([
  [undefined, { lo, wlan0 }, '10.0.0.7'],
  ['eth0', { lo, eth0, wlan0 }, '192.0.2.1'],
  ['127.0.0.2', { lo }, '127.0.0.2'],
])('the interface %s is found', (wanted, interfaces, address) => {
  expect(chooseAddress(wanted, interfaces)).toBe(address);
});

test.each([
  [
    undefined,
    { lo, eth0, wlan0 },
    'Choose the interface for off-network calls, of eth0 (192.0.2.1), wlan0 (10.0.0.7).',
  ],
  [undefined, { lo }, 'No interface but loopback is up with an IPv4 address. This machine has lo (127.0.0.1).'],
  ['wlan1', {}, 'No interface named "wlan1" is up with an IPv4 address. This machine has none.'],
  ['0.0.0.0', { eth0 }, '0.0.0.0 is not the address of one interface.'],
])('the interface %s is refused', (wanted, interfaces, message) => {
  expect(() => chooseAddress(wanted, interfaces)).toThrow(message);
});
