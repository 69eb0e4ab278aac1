import { expect, test } from '@jest/globals';
import { LEG_CODECS, USUAL_FORMAT } from '@mcptt/rtp';
import { readDialled } from './dialling.js';
import { Negotiation } from './negotiation.js';

const device = { publicId: 'sip:alice@192.0.2.9' };

test.each([
  ['sip:fire@example.org', { key: 'fire', domain: 'example.org', dialled: { talk: 'key' } }],
  ['sip:fire@192.0.2.9:5060;talk=voice', { key: 'fire', domain: undefined, dialled: { talk: 'voice' } }],
  ['sip:fire%3Btalk%3Dvoice@example.org', { key: 'fire', dialled: { talk: 'voice' } }],
  ['sip:fire@example.org;talk=loud', { refused: 'not-allowed', detail: 'talk must be key or voice' }],
  ['sip:alice~bob@example.org', { refused: 'unknown-group' }],
  ['tel:112', { refused: 'unknown-group' }],
])('a phone dials %s', (uri, wanted) => {
  expect(readDialled(uri, device)).toMatchObject(wanted);
});

function answerTo(...more) {
  const media = {
    local: { host: '192.0.2.9', speechPort: 20_000 },
    format: USUAL_FORMAT.pcma,
    encoders: LEG_CODECS,
    rights: {},
  };
  const negotiation = new Negotiation(media, true);
  const lines = ['v=0', 'c=IN IP4 192.0.2.1', 'm=audio 4000 RTP/AVP 9 0 8 100 101'];
  const events = ['a=rtpmap:100 telephone-event/48000', 'a=rtpmap:101 telephone-event/8000'];
  const offer = [...lines, ...events, ...more, ''].join('\r\n');
  return negotiation.answer(offer, negotiation.read(offer), 'none').match(/^[ma]=.*/gm);
}

test('it is answered with one codec, and its keys at the rate of that', () => {
  expect(answerTo()).toEqual([
    ...['m=audio 20000 RTP/AVP 8 101', 'a=rtpmap:8 PCMA/8000', 'a=rtpmap:101 telephone-event/8000', 'a=fmtp:101 0-15'],
  ]);
});

test.each([
  ['sendonly', 'inactive'],
  ['recvonly', 'sendonly'],
])('its %s is answered with %s', (offered, answered) => {
  expect(answerTo(`a=${offered}`).at(-1)).toBe(`a=${answered}`);
});
