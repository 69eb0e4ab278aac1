import { expect } from '@jest/globals';
import { fuzzParser } from '#fuzz';
import {
  decodeFloor,
  decodeKey,
  decodeRtcp,
  decodeRtp,
  decodeTunnelFrame,
  durationOf,
  FORMATS,
  MalformedPacket,
  MCMC,
  MCPC,
  mkiOf,
  SrtpReceiver,
  SrtpSender,
  unpackAmrWb,
} from './index.js';
import { hex } from './testing/hex.js';

const packets = (name, parse, ...samples) =>
  fuzzParser(name, { samples: samples.map(hex), parse, error: MalformedPacket });

const RTP = 'b161 0001 00000140 01020304 00000001 bede0001 10ff0000 aabbcc 01';
const RTCP = '80c90001 01020304 a0cc0003 01020304 4d435054 00000004';
const AMR_WB = { packed: '2cff4e 943fc0f204 04080c1014', aligned: '20 cc fc 4c a50ff03c81 0102030405' };

packets('RTP', decodeRtp, RTP);
packets('RTCP', decodeRtcp, RTCP);
packets(
  'floor control',
  decodeFloor,
  '82cc0008 01020304 4d435054 04036162 63000000 0e060102 03040000 c0000100 02020001',
  '91cc0007 0000002a 4d435054 00020500 0102001e 03020105 08020007 0d028400',
);
packets(
  'pre-established session control',
  (octets) => MCPC.decode(octets),
  '90cc0009 0000002a 4d435043 01080373 69703a63 40780000 03077369 703a6740 78000000 00020102',
  '82cc0003 0000002a 4d435043 06020001',
);
packets(
  'MBMS subchannel control',
  (octets) => MCMC.decode(octets),
  '80cc000a 0000002a 4d434d43 02077369 703a6740 78000000 01060000 0100f110 000a1000 0000232a efc00001',
);
packets('bandwidth-efficient AMR-WB', (octets) => unpackAmrWb(octets, false), AMR_WB.packed);
packets('octet-aligned AMR-WB', (octets) => unpackAmrWb(octets, true), AMR_WB.aligned);
packets('telephone events', (octets) => expect(decodeKey(octets) ?? '1').toHaveLength(1) ?? true, '058a0320');

const LONGEST_DATAGRAM = 1500;

function lastsAtMost240Ms(payload) {
  const ms = durationOf(FORMATS[payload.length % FORMATS.length], payload.subarray(0, LONGEST_DATAGRAM));
  expect(ms > 0 && ms <= 240).toBe(true);
  return ms;
}
packets('the duration of a payload', lastsAtMost240Ms, '48', '4b05aabb', 'd5'.repeat(160), ...Object.values(AMR_WB));

function namesServerSafeInNatsSubject(frame) {
  const { host } = decodeTunnelFrame(frame).server;
  expect(host).toMatch(/^[\w.:]*$/);
  return host;
}
packets('WebSocket tunnel frames', namesServerSafeInNatsSubject, '2710 7918 07 312e322e332e34 cafe');

const MASTER = { key: new Uint8Array(16), salt: new Uint8Array(12) };
const KEYS = [MASTER, { ...MASTER, mki: hex('00112233 027cef1b'), carriesRoc: true }];

for (const [name, plain, protect, unprotect] of [
  ['SRTP', RTP, 'protectRtp', 'unprotectRtp'],
  ['SRTCP', RTCP, 'protectRtcp', 'unprotectRtcp'],
])
  for (const key of KEYS) {
    const sample = new SrtpSender(key)[protect](hex(plain));
    const opensOnlyIfIntact = (octets) => {
      if (key.mki) mkiOf(octets, key.mki.length, true);
      const opened = new SrtpReceiver(key)[unprotect](octets);
      expect([octets, opened]).toEqual([sample, hex(plain)]);
      return opened;
    };
    const options = { samples: [sample], parse: opensOnlyIfIntact, error: MalformedPacket, runs: 150 };
    fuzzParser(`${name} ${key.mki ? 'with' : 'without'} an MKI`, options);
  }
