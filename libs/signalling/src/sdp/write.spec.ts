import { expect, test } from '@jest/globals';
import { FLOOR, sdpText, SPEECH } from '../testing/sdp-text.js';
import { readSdp } from './read.js';
import { SdpWriter } from './write.js';

const host = '203.0.113.5';
const speech = { host, port: 6000, formats: [{ codec: 'amr-wb', payloadType: 99, octetAlign: false }] };
const floor = { host, port: 6002, queueing: false, implicitRequest: false, granted: false };

test('an offer says everything that it is given', () => {
  const formats = [
    { codec: 'amr-wb', payloadType: 97, octetAlign: true },
    { codec: 'opus', payloadType: 111, octetAlign: false },
  ];
  const options = { queueing: true, priority: 4, granted: true, implicitRequest: true, talkerSsrc: 0, floorSsrc: 9 };
  const media = { speech: { ...speech, formats, ssrc: 5 }, floor: { ...floor, ...options } };
  const offer = new SdpWriter().offer(media);
  expect(offer.split('\r\n')).toEqual([
    'v=0',
    expect.stringMatching(/^o=- \d+ 1 IN IP4 203\.0\.113\.5$/),
    's=-',
    'c=IN IP4 203.0.113.5',
    't=0 0',
    'm=audio 6000 RTP/AVP 97 111',
    'i=speech',
    'a=rtpmap:97 AMR-WB/16000',
    'a=fmtp:97 octet-align=1',
    'a=rtpmap:111 opus/48000/2',
    'a=ssrc:5 cname:5',
    'm=application 6002 udp MCPTT',
    'a=fmtp:MCPTT mc_queueing;mc_priority=4;mc_granted;mc_implicit_request;mc_ssrc=0;mc_floor_ssrc=9',
    '',
  ]);
  expect(readSdp(offer)).toEqual(media);
});

test('floor control on another host gets an address of its own', () => {
  const offer = new SdpWriter().offer({ speech, floor: { ...floor, host: '2001:db8::5' } });
  expect(offer).toMatch(/m=application 6002 udp MCPTT\r\nc=IN IP6 2001:db8::5\r\n$/);
});

const [OUR_SPEECH, OUR_FLOOR] = ['m=audio 6000 RTP/AVP 99', 'm=application 6002 udp MCPTT'];

test.each([
  ['keeps the order of the offer', [FLOOR, ...SPEECH], floor, [OUR_FLOOR, OUR_SPEECH]],
  ['adds no floor control that was not offered', SPEECH, floor, [OUR_SPEECH]],
  ['can decline floor control', [...SPEECH, FLOOR], undefined, [OUR_SPEECH, 'm=application 0 udp MCPTT']],
  ['keeps the RTP profile', ['m=audio 31000 RTP/AVPF 99', SPEECH[1]], floor, ['m=audio 6000 RTP/AVPF 99']],
  [
    'declines video, other codecs and a second speech line',
    ['m=video 5 RTP/AVP 96 98', 'm=audio 7 RTP/AVP 0', ...SPEECH, ...SPEECH],
    floor,
    ['m=video 0 RTP/AVP 96 98', 'm=audio 0 RTP/AVP 0', OUR_SPEECH, 'm=audio 0 RTP/AVP 99'],
  ],
])('an answer %s', (_name, offered, ourFloor, expected) => {
  expect(new SdpWriter().answer({ speech, floor: ourFloor }, sdpText(...offered)).match(/^m=.*/gm)).toEqual(expected);
});

test('the version rises only when the description changes, and the session id never does', () => {
  const writer = new SdpWriter();
  const origins = [6000, 6000, 6010].map((port) =>
    /o=- (\d+) (\d+)/.exec(writer.offer({ speech: { ...speech, port } })),
  );
  expect(origins.map((origin) => origin[2])).toEqual(['1', '1', '2']);
  expect(new Set(origins.map((origin) => origin[1])).size).toBe(1);
});
