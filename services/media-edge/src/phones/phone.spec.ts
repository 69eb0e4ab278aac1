import { describe, expect, test } from '@jest/globals';
import { COMPRESS, EXPAND } from '@mcptt/audio';
import { decodeRtp, encodeRtp, USUAL_FORMAT } from '@mcptt/rtp';
import fc from 'fast-check';
import { range } from '../testing/handset.js';
import { RIGHTS, SimulatedEdge } from '../testing/simulated-edge.js';
import { PAUSE_MS, PRE_ROLL_MS } from './phone.js';

const PCMU = USUAL_FORMAT.pcmu;
const sound = (peak) => Uint8Array.from({ length: 160 }, (_, at) => COMPRESS.pcmu(Math.round(peak * Math.sin(at / 3))));
const [LOUD, QUIET] = [sound(4000), sound(30)];

/** A phone, and Alice, who has the phone's codec and whose frames are known by their first octet. */
function callWithPhone(talk = 'key', format = PCMU) {
  const edge = new SimulatedEdge();
  const alice = edge.join('alice', { speech: { formats: [PCMU] } });
  const phone = edge.invite('phone', { speech: { formats: [format] } });
  const describe = (more = {}) =>
    edge.relay.connect('phone', phone.host, {
      speech: phone.sdp.speech,
      phone: { talk, events: [101], isOnHold: false, ...more },
    });
  describe();
  let sequence = 0;
  const send = (payloadType, payload, timestamp = 160 * sequence) =>
    phone.send('speech', encodeRtp({ marker: false, payloadType, sequence: ++sequence, timestamp, ssrc: 5, payload }));
  return {
    ...{ edge, alice, phone, describe },
    /** The phone's microphone. */
    hears(payload, frames) {
      for (let count = 0; count < frames; count++) {
        send(format.payloadType, payload);
        edge.clock.advance(20);
      }
    },
    /** The start of a key, and its end three times (RFC 4733 2.5.1). */
    presses(code, timestamp = 160 * sequence) {
      for (const end of [0, 0x80, 0x80, 0x80]) send(101, Uint8Array.of(code, end | 10, 0, 160), timestamp);
      edge.clock.advance(300);
    },
    aliceSays(numbers, details = {}) {
      for (const number of numbers) {
        const payload = new Uint8Array(160).fill(number);
        alice.send(
          'speech',
          encodeRtp({ marker: false, payloadType: 0, sequence: number, timestamp: 0, ssrc: 9, payload, ...details }),
        );
      }
    },
    asked: () =>
      edge.submitted
        .flatMap(({ type }) => (/request|release/.test(type) ? type : []))
        .filter((type, at, all) => type !== all[at - 1]),
  };
}

const [STAR, HASH] = [10, 11];
const packetsOf = (handset) =>
  handset.received().flatMap(({ channel, octets }) => (channel === 'speech' ? [decodeRtp(octets)] : []));
const isSpeech = ({ payload }) => payload.every((octet) => octet === payload[0] && octet !== 0xff);

/** The pitches of the notes that a phone has been played since the last look, to the nearest hundred hertz. */
function notesOf(phone) {
  const pitches = packetsOf(phone).map(({ payload }) => {
    const samples = [...payload].map(EXPAND.pcmu);
    return 100 * Math.round((samples.filter((sample, at) => sample > 0 && samples[at - 1] <= 0).length * 50) / 100);
  });
  return pitches.filter((pitch, at) => pitch > 0 && pitch !== pitches[at - 1]);
}

describe('a phone is sent', () => {
  test('one stream without a gap, through silence, a rush of frames and a change of talker', () => {
    const { edge, phone, aliceSays } = callWithPhone();
    edge.clock.advance(100);
    edge.grant('alice');
    aliceSays(range(1, 20));
    aliceSays(range(1, 5), { ssrc: 10, timestamp: 99_999 });
    edge.clock.advance(900);
    const packets = packetsOf(phone);
    expect(packets.filter(isSpeech).map(({ payload }) => payload[0])).toEqual([...range(1, 20), ...range(1, 5)]);
    const [{ ssrc, sequence, timestamp }] = packets;
    expect(packets).toMatchObject(
      range(0, 49).map((n) => ({ ssrc, sequence: sequence + n, timestamp: timestamp + 160 * n, marker: n === 0 })),
    );
  });

  test('frames in order and once, and longer ones at their own pace', () => {
    const { edge, phone, aliceSays } = callWithPhone();
    edge.grant('alice');
    for (const number of [1, 3, 2, 3]) aliceSays([number], { payload: new Uint8Array(240).fill(number) });
    edge.clock.advance(200);
    const speech = packetsOf(phone).filter(isSpeech);
    expect(speech.map(({ payload, timestamp }) => [payload[0], timestamp - speech[0].timestamp])).toEqual([
      [1, 0],
      [2, 240],
      [3, 480],
    ]);
  });

  test('at most ten seconds of backlog', () => {
    const { edge, aliceSays } = callWithPhone();
    edge.grant('alice');
    aliceSays(range(1, 520));
    expect(edge.relay.drops['listener-too-late']).toBe(20);
  });

  test('all that was said before its call ends, and then nothing', async () => {
    const { edge, phone, aliceSays } = callWithPhone();
    edge.grant('alice');
    aliceSays(range(1, 30));
    edge.idle();
    void edge.relay.close(['phone'], true);
    await edge.pass(1000);
    expect(packetsOf(phone).filter(isSpeech)).toHaveLength(30);
    edge.clock.advance(100);
    expect([phone.received(), edge.relay.phones.size]).toEqual([[], 0]);
  });
});

describe('by key', () => {
  test('a star takes the floor, and only what is said from then on is heard, as one burst under the named SSRC', () => {
    const { edge, alice, phone, hears, presses, asked } = callWithPhone();
    hears(LOUD, 10);
    expect([asked(), alice.heard()]).toEqual([[], []]);
    presses(STAR);
    hears(LOUD, 2);
    edge.grant('phone');
    hears(LOUD, 3);
    presses(5);
    hears(LOUD, 2);
    expect(notesOf(phone)).toEqual([1200]);
    presses(HASH);
    hears(LOUD, 5);
    const { ssrc } = edge.inputs('request')[0].from;
    expect(packetsOf(alice)).toMatchObject(range(0, 6).map((n) => ({ ssrc, sequence: 11 + n, marker: n === 0 })));
    expect([asked(), notesOf(phone)]).toEqual([['request', 'release'], [600]]);
  });

  test('a key that also comes by INFO counts once, and a second star releases', () => {
    const { edge, presses, asked } = callWithPhone();
    edge.relay.phones.get('phone').press('*');
    presses(STAR, 1);
    expect(asked()).toEqual(['request']);
    presses(STAR, 2);
    expect(asked()).toEqual(['request', 'release']);
  });

  test.each([
    ['denied', [400, 400, 400], (edge) => edge.tell('phone', { type: 'deny', reject: { cause: 1 } })],
    ['not answered', [400, 400, 400], (edge) => edge.clock.advance(5000)],
    [
      'queued',
      [800, 800],
      (edge) => edge.tell('phone', { type: 'queue-position-info', queue: { position: 1, priority: 5 } }),
    ],
  ])('a request that is %s has its own tone', (_name, notes, answer) => {
    const { edge, phone, presses } = callWithPhone();
    presses(STAR);
    answer(edge);
    edge.clock.advance(1000);
    expect(notesOf(phone)).toEqual(notes);
  });

  test('what is said in the queue is not heard, and nor is what is said after a revocation', () => {
    const { edge, alice, phone, hears, presses } = callWithPhone();
    presses(STAR);
    expect(edge.inputs('request')[0].from.queueing).toBe(true);
    edge.tell('phone', { type: 'queue-position-info', queue: { position: 1, priority: 5 } });
    hears(LOUD, 20);
    edge.grant('phone');
    edge.clock.advance(200);
    hears(LOUD, 3);
    edge.tell('phone', { type: 'revoke', reject: { cause: 4 } });
    edge.clock.advance(20);
    hears(LOUD, 40);
    expect([packetsOf(alice).length, notesOf(phone).slice(-4)]).toEqual([3, [1200, 400, 400, 400]]);
  });

  test('the floor is that of the call to which a regroup has moved it', async () => {
    const { edge, presses } = callWithPhone();
    void edge.relay.move({ call: 'all', group: 'all', queueing: true, legs: [{ leg: 'phone', rights: RIGHTS }] });
    await edge.pass(100);
    presses(STAR);
    edge.subscriptions.get('all').onNotice({ type: 'view', view: edge.nextGrant('phone') });
    edge.clock.advance(20);
    expect(edge.relay.isSpeaking).toBe(true);
  });
});

describe('by voice', () => {
  test('speech takes the floor, is heard from before its start, and gives the floor up after a pause', () => {
    const { edge, alice, hears, asked } = callWithPhone('voice');
    hears(QUIET, 50);
    hears(LOUD, 10);
    expect(edge.inputs('request')[0].from.queueing).toBe(false);
    edge.grant('phone');
    hears(LOUD, 10);
    hears(QUIET, PAUSE_MS / 20 - 4);
    hears(LOUD, 5);
    expect(asked()).toEqual(['request']);
    hears(QUIET, PAUSE_MS / 20 + 1);
    expect(asked()).toEqual(['request', 'release']);
    const heard = packetsOf(alice).map(({ payload }) => (payload[2] === LOUD[2] ? 'loud' : 'quiet'));
    expect([heard.indexOf('loud'), heard.filter((each) => each === 'loud').length]).toEqual([PRE_ROLL_MS / 20 - 2, 25]);
  });

  test('a knock does not ask, and a steady noise does not keep the floor', () => {
    const { edge, hears, asked } = callWithPhone('voice');
    hears(LOUD, 2);
    hears(QUIET, 20);
    expect(asked()).toEqual([]);
    hears(LOUD, 5);
    edge.grant('phone');
    hears(LOUD, 500);
    expect(asked()).toEqual(['request', 'release']);
  });

  test('the echo of another talker does not ask, also while the phone is still playing them', () => {
    const { edge, hears, aliceSays, asked } = callWithPhone('voice');
    edge.grant('alice');
    hears(LOUD, 10);
    aliceSays(range(1, 20));
    edge.idle();
    hears(LOUD, 28);
    expect(asked()).toEqual([]);
    hears(LOUD, 10);
    expect(asked()).toEqual(['request']);
  });

  test('after a denial it asks again only once the user has paused', () => {
    const { edge, hears } = callWithPhone('voice');
    hears(LOUD, 4);
    edge.tell('phone', { type: 'deny', reject: { cause: 5 } });
    hears(LOUD, 50);
    expect(edge.inputs('request')).toHaveLength(1);
    hears(QUIET, 45);
    hears(LOUD, 4);
    expect(edge.inputs('request')).toHaveLength(2);
  });

  test('is switched on and off by the key 0', () => {
    const { phone, hears, presses, asked } = callWithPhone();
    presses(0);
    expect(notesOf(phone)).toEqual([600, 900]);
    hears(LOUD, 4);
    presses(0);
    hears(QUIET, 50);
    hears(LOUD, 10);
    expect(asked()).toEqual(['request', 'release']);
  });

  test('a phone on hold gives the floor up, is sent nothing, and its music does not ask', () => {
    const { edge, phone, hears, describe, asked } = callWithPhone('voice');
    hears(LOUD, 4);
    edge.grant('phone');
    hears(LOUD, 4);
    describe({ isOnHold: true });
    edge.idle();
    phone.received();
    hears(QUIET, 50);
    hears(LOUD, 10);
    expect([asked(), phone.received()]).toEqual([['request', 'release'], []]);
  });
});

test.each(Object.values(USUAL_FORMAT))('no packet from or for a phone with $codec throws', (format) => {
  const { edge, alice, phone } = callWithPhone('voice', format);
  edge.answer(Object.assign(alice, { sdp: { ...alice.sdp, speech: { ...alice.sdp.speech, formats: [format] } } }));
  edge.grant('alice');
  const packet = fc.record({
    ...{ marker: fc.boolean(), sequence: fc.nat(0xffff), timestamp: fc.nat(), ssrc: fc.nat(2) },
    payloadType: fc.constantFrom(format.payloadType, 101, 13),
    payload: fc.uint8Array({ maxLength: 80 }),
  });
  fc.assert(
    fc.property(fc.constantFrom(alice, phone), packet, (sender, rtp) => {
      sender.send('speech', encodeRtp(rtp));
      edge.clock.advance(20);
    }),
    { seed: 7, numRuns: 400 },
  );
  expect(packetsOf(phone).length).toBeGreaterThan(100);
});
