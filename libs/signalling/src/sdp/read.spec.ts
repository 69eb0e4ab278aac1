import { expect, test } from '@jest/globals';
import { MalformedSip } from '@mcptt/sip';
import { FLOOR, sdpText, SPEECH } from '../testing/sdp-text.js';
import { readSdp } from './read.js';

const host = '198.51.100.7';
const NO_OPTIONS = { host, port: 31_002, queueing: false, implicitRequest: false, granted: false };

const HANDSET = sdpText(
  'm=audio 31000 RTP/AVP 8 104 111 99 101',
  'i=speech',
  'b=AS:41',
  'a=rtpmap:99 amr-wb/16000',
  'a=rtpmap:104 AMR-WB/16000/1',
  'a=fmtp:104 mode-change-capability=2; Octet-Align=1; max-red=0',
  'a=rtpmap:111 opus/48000/2',
  'a=rtpmap:101 telephone-event/16000',
  'a=ssrc:4000000000 cname:ue',
  'a=sendrecv',
  FLOOR,
  'a=fmtp:MCPTT mc_priority=7;mc_granted;mc_implicit_request',
);

test.each([
  ['as it should be', HANDSET],
  ['with bare line feeds', HANDSET.replaceAll('\r', '')],
  ['without its last line end', HANDSET.trimEnd()],
  ['with the floor line in other letter cases', HANDSET.replace('udp', 'UDP').replaceAll('MCPTT', 'mcptt')],
])("a handset's offer is read %s", (_name, sdp) => {
  expect(readSdp(sdp)).toEqual({
    speech: {
      host,
      port: 31_000,
      ssrc: 4_000_000_000,
      events: [{ payloadType: 101, rate: 16_000 }],
      formats: [
        { codec: 'pcma', payloadType: 8, octetAlign: false },
        { codec: 'amr-wb', payloadType: 104, octetAlign: true },
        { codec: 'opus', payloadType: 111, octetAlign: false },
        { codec: 'amr-wb', payloadType: 99, octetAlign: false },
      ],
    },
    floor: { ...NO_OPTIONS, priority: 7, granted: true, implicitRequest: true },
  });
});

test.each([
  ['mc_queueing:mc_priority=12', { queueing: true, priority: 12 }],
  [' MC_Queueing ; mc_priority = 3 ; mc_future;', { queueing: true, priority: 3 }],
  ['mc_priority=0', {}],
  ['mc_priority=high', {}],
  ['mc_priority=999', { priority: 255 }],
  ['mc_ssrc=0;mc_floor_ssrc=4294967295', { talkerSsrc: 0, floorSsrc: 4_294_967_295 }],
  ['mc_ssrc=-1;mc_floor_ssrc=4294967296', {}],
])('the floor parameters "%s" mean %j', (parameters, expected) => {
  expect(readSdp(sdpText(...SPEECH, FLOOR, `a=fmtp:MCPTT ${parameters}`)).floor).toEqual({
    ...NO_OPTIONS,
    ...expected,
  });
});

test("a line's own address overrides the session's", () => {
  const { speech, floor } = readSdp(sdpText(FLOOR, 'c=IN IP6 2001:db8::7', ...SPEECH, 'c=IN IP4 233.252.0.1/16'));
  expect([speech.host, floor.host]).toEqual(['233.252.0.1', '2001:db8::7']);
});

test.each([[[]], [['m=application 0 udp MCPTT']], [['m=application 9 udp BFCP']]])(
  '%j is no floor control',
  (lines) => {
    expect(readSdp(sdpText(...SPEECH, ...lines))).toMatchObject({ speech: { port: 31_000 }, floor: undefined });
  },
);

test.each([
  ['no media', []],
  ['only GSM and G.722', ['m=audio 31000 RTP/AVP 3 9']],
  ['G.711 at another rate', ['m=audio 31000 RTP/AVP 96', 'a=rtpmap:96 PCMU/16000']],
  ['a declined line', ['m=audio 0 RTP/AVP 99', SPEECH[1]]],
  ['SRTP', ['m=audio 31000 RTP/SAVP 99', SPEECH[1]]],
  ['interleaving', [...SPEECH, 'a=fmtp:99 interleaving=4']],
  ['frame CRCs', [...SPEECH, 'a=fmtp:99 octet-align=1;crc=1']],
  ['two channels of AMR-WB', [SPEECH[0], 'a=rtpmap:99 AMR-WB/16000/2']],
  ['a payload type that looks like RTCP', ['m=audio 31000 RTP/AVP 76', 'a=rtpmap:76 AMR-WB/16000']],
  ['a payload type of eight bits', ['m=audio 31000 RTP/AVP 128', 'a=rtpmap:128 AMR-WB/16000']],
])('an offer with %s has no speech that we can use', (_name, lines) => {
  expect(readSdp(sdpText(...lines))).toBeUndefined();
});

test.each([
  ['no version', 'hello'],
  ['no address', sdpText(...SPEECH).replace(/c=.*\r\n/, '')],
  ['a port beyond 65535', sdpText('m=audio 65536 RTP/AVP 99')],
  ['a word for a port', sdpText('m=audio any RTP/AVP 99')],
  ['17 media lines', sdpText(...Array(17).fill(FLOOR))],
])('an SDP with %s is refused', (_name, sdp) => {
  expect(() => readSdp(sdp)).toThrow(MalformedSip);
});

test('telephone events at a rate that no clock has are taken to be at 8000 Hz', () => {
  const sdp = sdpText('m=audio 9 RTP/AVP 8 101', `a=rtpmap:101 telephone-event/${'9'.repeat(24)}`);
  expect(readSdp(sdp).speech.events).toEqual([{ payloadType: 101, rate: 8000 }]);
});
