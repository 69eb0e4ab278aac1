import { expect, test } from '@jest/globals';
import { RequestEnvelope } from './base.js';
import { address } from './formats.js';
import { decodeAvps, decodeMessage, encodeAvps, encodeMessage, GcsAction, GcsNotification } from './index.js';
import { BEARER_RESPONSE, GAR, hex } from './testing/vectors.js';

const tmgi = '00000100f110';

test('a request to start a bearer is read and written octet for octet', () => {
  const flags = { isRequest: true, isProxiable: true, isError: false };
  const header = { command: 8_388_662, application: 16_777_335, ...flags, hopByHop: 1, endToEnd: 1 };
  const envelope = {
    sessionId: 'as.example;1;1',
    application: 16_777_335,
    sessionState: 1,
    origin: { host: 'as.example', realm: 'example' },
    destination: { realm: 'example' },
  };
  const arp = { level: 5, mayPreempt: true, preemptable: false };
  const qos = { qci: 65, maxBitRate: 64_000, guaranteedBitRate: 64_000, arp };
  const body = {
    features: [{ vendor: 10_415, list: 1, features: ['heartbeat'] }],
    bearers: [{ action: 'start', tmgi, qos, serviceAreas: [1, 2] }],
    restartCounter: 7,
  };

  const { avps, ...read } = decodeMessage(GAR);
  expect([read, RequestEnvelope.read(avps), GcsAction.request.read(avps)]).toEqual([header, envelope, body]);
  const written = [...RequestEnvelope.write(envelope), ...GcsAction.request.write(body)];
  expect(encodeMessage({ ...header, avps: written })).toEqual(GAR);
});

test.each([
  {
    name: 'one new TMGI and one renewal',
    grammar: GcsAction.request,
    wire: hex('00000db5c0000030000028af 00000dbcc0000010000028af00000001 00000384c0000012000028af00000100f1100000'),
    value: { allocation: { count: 1, tmgis: [tmgi] } },
  },
  {
    name: 'a started bearer',
    grammar: GcsAction.answer,
    wire: BEARER_RESPONSE,
    value: {
      bearers: [{ tmgi, flow: '0001', seconds: 3600, result: ['success'], addresses: ['127.0.0.1'], port: 40_000 }],
    },
  },
  {
    name: 'a lifetime of 25 hours',
    grammar: GcsAction.answer,
    wire: hex('00000db6c000001c000028af 00000388c000000f000028af07080100'),
    value: { allocation: { seconds: 90_000 } },
  },
  {
    name: 'result bits 2, 5, 13 and one of a later release',
    grammar: GcsAction.answer,
    wire: hex('00000db1c000001c000028af 00000db2c0000010000028af80002024'),
    value: {
      bearers: [{ result: ['out of resources', 'overlapping service area', 'activation under way', 'bit 31'] }],
    },
  },
  {
    name: 'an expiry and the end of its bearer',
    grammar: GcsNotification.request,
    wire: hex(`00000dbbc0000020000028af 00000384c0000012000028af00000100f1100000
      00000dafc0000050000028af 00000384c0000012000028af00000100f1100000 00000398c000000e000028af00010000
        00000daec0000010000028af00000001 00000dcd80000010000028af00000000`),
    value: { expiry: { tmgis: [tmgi] }, events: [{ tmgi, flow: '0001', event: ['terminated'], diagnostic: 0 }] },
  },
])('$name', ({ grammar, wire, value }) => {
  expect(grammar.read(decodeAvps(wire))).toEqual(value);
  expect(encodeAvps(grammar.write(value))).toEqual(wire);
});

test('addresses of both families', () => {
  const wire = hex('0002 20010db8 00000000 00000000 00000a01');
  expect(address.encode('2001:db8::a01')).toEqual(wire);
  expect(address.decode(wire)).toBe('2001:db8:0:0:0:0:0:a01');
  expect(address.encode('::ffff:127.0.0.1')).toEqual(hex('0001 7f000001'));
});

test.each([
  [
    '00000db1c000001c000028af 00000384c000000e000028af00010000',
    'in MBMS-Bearer-Response, in TMGI, 2 octets instead of 6',
  ],
  ['00000db1c000001c000028af 00000dadc0000010000028af00010000', 'in BMSC-Port, 65536 is no UDP port'],
  ['00000db9c000000c000028af', 'in TMGI-Deallocation-Response, TMGI is missing'],
  ['00000db1c0000040000028af', 'AVP 3505 claims 64 octets, and 12 are left'],
  ['00000db1c0000000000028af', 'AVP 3505 claims 0 octets'],
])('%s is refused: %s', (wire, message) => {
  expect(() => GcsAction.answer.read(decodeAvps(hex(wire)))).toThrow(message);
});
