import { describe, expect, test } from '@jest/globals';
import { ProtectionProfileAeadAes128Gcm, RtpPacket, SrtcpSession, SrtpSession } from 'werift-rtp';
import { encodeRtcp, encodeRtp, MalformedPacket, RTCP_APP } from '../index.js';
import { hex } from '../testing/hex.js';
import { aesGcm, portableAesGcm } from './aes-gcm.js';
import { MAX_HEARD_STREAMS, MAX_SENT_STREAMS, mkiOf, SrtpReceiver, SrtpSender, UnusableKey } from './index.js';
import { deriveSessionOctets } from './session-keys.js';

const MASTER = { key: hex('000102030405060708090a0b0c0d0e0f'), salt: hex('517569642070726f2071756f') };
const GROUP = { ...MASTER, mki: hex('00112233 027cef1b'), carriesRoc: true };

const speech = (sequence, ssrc = 7) =>
  encodeRtp({ marker: false, payloadType: 96, sequence, timestamp: 320, ssrc, payload: hex('f044 0102030405') });
const floor = (ssrc = 7) => encodeRtcp({ subtype: 0, type: RTCP_APP, ssrc, body: hex('4d435054 00020500') });
const rejected = (reason) => expect.objectContaining({ name: 'RejectedPacket', reason });

describe('the vectors of the RFCs', () => {
  // RFC 7714 gives session keys, not master keys.
  const keys = { rtp: MASTER, rtcp: MASTER };
  const rtp = hex(`8040f17b 8041f8d3 5501a0b2
    47616c6c 69612065 7374206f 6d6e6973 20646976 69736120 696e2070 61727465 73207472 6573`);
  const srtp = hex(`8040f17b 8041f8d3 5501a0b2
    f24de3a3 fb34de6c acba861c 9d7e4bca be633bd5 0d294e6f 42a5f47a 51c7d19b 36de3adf 8833
    899d7f27 beb16a91 52cf765e e4390cce`);

  test('RFC 7714 16.1: SRTP', () => {
    expect(new SrtpSender(keys).protectRtp(rtp)).toEqual(srtp);
    expect(new SrtpReceiver(keys).unprotectRtp(srtp)).toEqual(rtp);
  });

  test('RFC 7714 17.1: SRTCP', () => {
    const rtcp = hex(`81c8000d 4d617273 4e545031 4e545032 52545020 0000042a 0000e930 4c756e61
      deadbeef deadbeef deadbeef deadbeef deadbeef`);
    const srtcp = hex(`81c8000d 4d617273 63e94885 dcdab67c a727d766 2f6b7e99 7ff5c0f7 6c06f32d
      c676a5f1 730d6fda 4ce09b46 86303ded 0bb9275b c84aa458 96cf4d2f c5abf872 45d9eade 800005d4`);
    expect(new SrtpSender(keys, { rtcpIndex: 0x5d4 }).protectRtcp(rtcp)).toEqual(srtcp);
    expect(new SrtpReceiver(keys).unprotectRtcp(srtcp)).toEqual(rtcp);
  });

  test("RFC 7714 16.1 with the cipher that browsers use, which is not Node's", () => {
    const [nonce, header] = [hex('51753c65 80c2726f 20718414'), rtp.subarray(0, 12)];
    expect(aesGcm).not.toBe(portableAesGcm);
    expect(portableAesGcm.encrypt(MASTER.key, nonce, header, rtp.subarray(12))).toEqual(srtp.subarray(12));
    expect(portableAesGcm.decrypt(MASTER.key, nonce, header, srtp.subarray(12))).toEqual(rtp.subarray(12));
    expect(portableAesGcm.decrypt(MASTER.key, nonce, header, srtp.subarray(13))).toBeUndefined();
  });

  test('RFC 3711 B.3: key derivation', () => {
    const [key, salt] = [hex('e1f97a0d3e018be0d64fa32c06de4139'), hex('0ec675ad498afeebb6960b3aabe6')];
    expect(deriveSessionOctets(key, salt, 0, 16)).toEqual(hex('c61e7a93744f39ee10734afe3ff7a087'));
    expect(deriveSessionOctets(key, salt, 2, 14)).toEqual(hex('30cbbc08863d8c85d49db34a9ae1'));
  });
});

describe('werift, given the same master key', () => {
  const [key, salt] = [Buffer.from(MASTER.key), Buffer.from(MASTER.salt)];
  const config = {
    profile: ProtectionProfileAeadAes128Gcm,
    keys: { localMasterKey: key, localMasterSalt: salt, remoteMasterKey: key, remoteMasterSalt: salt },
  };

  test('opens our SRTP, and we open its, across a roll-over', () => {
    const [theirs, sender, receiver] = [new SrtpSession(config), new SrtpSender(MASTER), new SrtpReceiver(MASTER)];
    for (let count = 65_500; count < 65_600; count++) {
      const packet = speech(count & 0xffff);
      const { header, payload } = RtpPacket.deSerialize(Buffer.from(packet));
      expect(Uint8Array.from(theirs.decrypt(Buffer.from(sender.protectRtp(packet))))).toEqual(packet);
      expect(receiver.unprotectRtp(theirs.encrypt(payload, header))).toEqual(packet);
    }
  });

  test('opens our SRTCP, and we open its', () => {
    const [theirs, sender, receiver] = [new SrtcpSession(config), new SrtpSender(MASTER), new SrtpReceiver(MASTER)];
    for (let count = 0; count < 5; count++) {
      expect(Uint8Array.from(theirs.decrypt(Buffer.from(sender.protectRtcp(floor()))))).toEqual(floor());
      expect(receiver.unprotectRtcp(theirs.encrypt(Buffer.from(floor())))).toEqual(floor());
    }
  });
});

describe('a receiver', () => {
  test('reads the MKI without the key, and refuses that of another key', () => {
    const sender = new SrtpSender(GROUP);
    const [srtp, srtcp] = [sender.protectRtp(speech(1)), sender.protectRtcp(floor())];
    expect([mkiOf(srtp, 8, true), mkiOf(srtcp, 8, true)]).toEqual([GROUP.mki, GROUP.mki]);
    expect(() => mkiOf(speech(1), 8, true)).toThrow(MalformedPacket);
    const other = new SrtpReceiver({ ...GROUP, mki: hex('00112234 027cef1b') });
    expect(() => other.unprotectRtp(srtp)).toThrow(rejected('unknown-key'));
    expect(() => other.unprotectRtcp(srtcp)).toThrow(rejected('unknown-key'));
  });

  test('refuses a packet with any one bit changed, and then still takes the real one', () => {
    const [sender, receiver] = [new SrtpSender(GROUP), new SrtpReceiver(GROUP)];
    for (const [packet, open] of [
      [sender.protectRtp(speech(1)), (octets) => receiver.unprotectRtp(octets)],
      [sender.protectRtcp(floor()), (octets) => receiver.unprotectRtcp(octets)],
    ]) {
      for (let bit = 0; bit < packet.length * 8; bit++)
        expect(() => open(packet.with(bit >> 3, packet[bit >> 3] ^ (1 << (bit & 7))))).toThrow(MalformedPacket);
      expect(() => open(packet)).not.toThrow();
      expect(() => open(packet)).toThrow(rejected('replayed'));
    }
  });

  test('takes a late packet once, up to 127 behind, across a roll-over', () => {
    const [sender, receiver] = [new SrtpSender(MASTER), new SrtpReceiver(MASTER)];
    const packets = Array.from({ length: 130 }, (_, count) => sender.protectRtp(speech((65_500 + count) & 0xffff)));
    for (const at of [0, 129, 2]) receiver.unprotectRtp(packets[at]);
    for (const at of [0, 1, 2, 129]) expect(() => receiver.unprotectRtp(packets[at])).toThrow(rejected('replayed'));
  });

  test('that joins late finds the roll-over counter in the packet, or must be told it', () => {
    const carried = new SrtpSender(GROUP, { roc: 0xfedcba98 }).protectRtp(speech(9));
    expect(carried.subarray(-4)).toEqual(hex('fedcba98'));
    expect(new SrtpReceiver(GROUP).unprotectRtp(carried)).toEqual(speech(9));
    const bare = new SrtpSender(MASTER, { roc: 3 }).protectRtp(speech(9));
    expect(() => new SrtpReceiver(MASTER).unprotectRtp(bare)).toThrow(rejected('forged'));
    expect(new SrtpReceiver(MASTER, { roc: 3 }).unprotectRtp(bare)).toEqual(speech(9));
  });

  test('forgets only the longest silent stream when its table is full', () => {
    const [sender, receiver] = [new SrtpSender(MASTER), new SrtpReceiver(MASTER)];
    const packets = Array.from({ length: MAX_HEARD_STREAMS + 1 }, (_, ssrc) => sender.protectRtp(speech(1, ssrc)));
    for (const packet of packets) receiver.unprotectRtp(packet);
    expect(() => receiver.unprotectRtp(packets[1])).toThrow(rejected('replayed'));
    expect(receiver.unprotectRtp(packets[0])).toEqual(speech(1, 0));
  });
});

describe('a sender never uses a nonce twice', () => {
  test('a sequence number used again takes the next roll-over counter, or is refused if that is not sent', () => {
    const [sender, receiver] = [new SrtpSender(GROUP), new SrtpReceiver(GROUP)];
    const packets = [5, 5, 4].map((sequence) => sender.protectRtp(speech(sequence)));
    expect(packets.map((packet) => packet.at(-1))).toEqual([0, 1, 2]);
    expect(packets.map((packet) => receiver.unprotectRtp(packet))).toEqual([speech(5), speech(5), speech(4)]);
    const bare = new SrtpSender(MASTER);
    bare.protectRtp(speech(5));
    expect(() => bare.protectRtp(speech(5))).toThrow(UnusableKey);
  });

  test('an SRTCP index skips ahead but never back', () => {
    const sender = new SrtpSender(MASTER);
    expect([9, 3].map((atLeast) => sender.protectRtcp(floor(), atLeast).at(-1))).toEqual([9, 10]);
  });

  test('it stops when indexes or streams run out', () => {
    const spent = new SrtpSender(GROUP, { roc: 2 ** 32 - 1, rtcpIndex: 2 ** 31 - 1 });
    spent.protectRtp(speech(65_535));
    spent.protectRtcp(floor());
    expect(() => spent.protectRtp(speech(0))).toThrow('no SRTP index left');
    expect(() => spent.protectRtcp(floor())).toThrow('no SRTCP index left');
    const busy = new SrtpSender(MASTER);
    for (let ssrc = 0; ssrc < MAX_SENT_STREAMS; ssrc++) busy.protectRtp(speech(1, ssrc));
    expect(() => busy.protectRtp(speech(1, MAX_SENT_STREAMS))).toThrow(UnusableKey);
  });
});

test('a key of the wrong size is refused', () => {
  expect(() => new SrtpSender({ ...MASTER, salt: new Uint8Array(14) })).toThrow('not 16 and 14');
});
