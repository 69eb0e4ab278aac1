import { describe, expect, test } from '@jest/globals';
import { decodeRtp, encodeRtp, packAmrWb, USUAL_FORMAT } from '@mcptt/rtp';
import { FORMAT, frame, range } from '../testing/handset.js';
import { PAYLOADS } from '../testing/scripted-transcoder.js';
import { RIGHTS, SimulatedEdge, TAIL_MS } from '../testing/simulated-edge.js';

const { opus: OPUS, pcmu: PCMU, 'amr-wb': EFFICIENT } = USUAL_FORMAT;
const using = (...formats) => ({ speech: { formats } });
const packetsOf = (handset) =>
  handset.received().flatMap(({ channel, octets }) => (channel === 'speech' ? [decodeRtp(octets)] : []));
const work = ({ transcoder }) => transcoder.conversions.map(({ to, sequence }) => `${to} ${sequence}`);

/** Alice talks in the call's octet-aligned AMR-WB. Bob has that too, and Olga has Opus. */
function mixedCall() {
  const edge = new SimulatedEdge();
  const [alice, olga, bob] = [edge.join('alice'), edge.join('olga', using(OPUS)), edge.join('bob')];
  edge.grant('alice');
  for (const handset of [alice, olga, bob]) handset.received();
  return { edge, alice, bob, olga };
}

describe('a frame', () => {
  test('reaches those with its format untouched, before any transcoding is asked for', () => {
    const { edge, alice, bob, olga } = mixedCall();
    const convert = edge.transcoder.convert.bind(edge.transcoder);
    let heardByThen;
    edge.transcoder.convert = (...job) => ((heardByThen = bob.received()), convert(...job));
    alice.say(1);
    expect(heardByThen.map(({ octets }) => octets)).toEqual([frame(1)]);
    expect(olga.heard()).toEqual([]);
    edge.clock.advance(5);
    expect(packetsOf(olga)).toMatchObject([{ sequence: 1, payloadType: 111, payload: PAYLOADS.opus }]);
  });

  test('is transcoded once for each codec, whatever the listeners, their numbers and their packings', () => {
    const edge = new SimulatedEdge();
    const formats = [{ ...OPUS, payloadType: 100 }, OPUS, FORMAT, EFFICIENT, EFFICIENT];
    const [talker, ...listeners] = [PCMU, ...formats].map((format, index) => edge.join(`u${index}`, using(format)));
    edge.grant('u0');
    talker.send('speech', frame(1, { payloadType: 0 }));
    edge.clock.advance(5);
    expect(work(edge)).toEqual(['opus 1', 'amr-wb 1']);
    expect(listeners.flatMap(packetsOf).map(({ payloadType, payload }) => [payloadType, payload.length])).toEqual([
      ...[
        [100, 4],
        [111, 4],
        [96, 34],
        [97, 33],
        [97, 33],
      ],
    ]);
  });

  test('is repacked between the packings of AMR-WB at once, and one that cannot be is left out', () => {
    const edge = new SimulatedEdge();
    const [alice, bob] = [edge.join('alice'), edge.join('bob', using(EFFICIENT))];
    edge.grant('alice');
    const speech = Uint8Array.of((1 << 3) | 4, ...new Uint8Array(22).fill(0x5a), 0x80);
    alice.send('speech', frame(1, { payload: Uint8Array.of(0xf0, 0x14, 1, 2) }));
    alice.send('speech', frame(2, { payload: packAmrWb(speech, true) }));
    expect(packetsOf(bob)).toMatchObject([{ sequence: 2, payload: packAmrWb(speech, false) }]);
    expect(work(edge)).toEqual([]);
  });

  test('is not transcoded for a format that only the talker, or a listener on a bearer, has', () => {
    const { edge, alice } = mixedCall();
    edge.relay.setDelivery('olga', true);
    edge.talk(alice, [1, 2]);
    expect(work(edge)).toEqual([]);
  });

  test('may be in any format of the answer', () => {
    const edge = new SimulatedEdge();
    const [alice, olga] = [edge.join('alice', using(FORMAT, OPUS)), edge.join('olga', using(OPUS))];
    edge.grant('alice');
    alice.send('speech', frame(1, { payloadType: 111 }));
    expect([packetsOf(olga).length, work(edge)]).toEqual([1, []]);
  });
});

describe('with a slow transcoder', () => {
  test('Idle follows the last frame, and is not held up for the others', () => {
    const { edge, alice, bob, olga } = mixedCall();
    edge.transcoder.delayMs = 300;
    edge.talk(alice, [1, 2, 3]);
    edge.idle();
    expect(bob.heard()).toEqual([1, 2, 3, 'idle']);
    edge.clock.advance(400);
    expect(olga.heard()).toEqual([1, 2, 3, 'idle']);
  });

  test('the next talker is not heard before the last is over, though they need no transcoding', () => {
    const { edge, alice, olga } = mixedCall();
    const otto = edge.join('otto', using(OPUS));
    edge.transcoder.delayMs = 100;
    edge.talk(alice, [1, 2]);
    edge.grant('otto');
    otto.send('speech', frame(7, { payloadType: 111 }));
    edge.clock.advance(200);
    otto.send('speech', frame(8, { payloadType: 111 }));
    expect(olga.heard()).toEqual([1, 2, 'taken otto', 7, 8]);
    expect(otto.heard()).toEqual(['granted']);
  });

  test('a listener who is regrouped loses no frame', async () => {
    const { edge, alice, olga } = mixedCall();
    edge.transcoder.delayMs = 30;
    edge.talk(alice, [1]);
    void edge.relay.move({ call: 'all', group: 'all', queueing: true, legs: [{ leg: 'olga', rights: RIGHTS }] });
    edge.talk(alice, [2]);
    await edge.pass(100);
    expect(olga.heard().slice(0, 2)).toEqual([1, 2]);
  });
});

describe('a listener who answers late, in another codec', () => {
  test('hears all from the first frame, through one stream of the transcoder, and then live', () => {
    const edge = new SimulatedEdge();
    const [alice, olga] = [edge.join('alice'), edge.invite('olga', using(OPUS))];
    edge.grant('alice');
    edge.talk(alice, range(1, 50));
    expect(work(edge)).toEqual([]);
    edge.answer(olga);
    expect(work(edge)).toHaveLength(10);
    edge.talk(alice, range(51, 80));
    expect(olga.heard()).toEqual(['taken alice', ...range(1, 80)]);
    expect(work(edge)).toEqual(range(1, 80).map((sequence) => `opus ${sequence}`));
    expect(new Set(edge.transcoder.conversions.map(({ stream }) => stream)).size).toBe(1);
  });

  test('gets what was made for others, and the rest through a stream that leaves theirs alone', () => {
    const edge = new SimulatedEdge();
    const [alice, olga, otto] = [edge.join('alice'), ...['olga', 'otto'].map((name) => edge.invite(name, using(OPUS)))];
    edge.grant('alice');
    edge.talk(alice, range(1, 20));
    const oscar = edge.join('oscar', using(OPUS));
    edge.talk(alice, range(21, 30));
    for (const late of [olga, otto]) edge.answer(late);
    edge.talk(alice, range(31, 50));
    expect([olga, otto, oscar].map((each) => each.heard().slice(-50))).toEqual([
      range(1, 50),
      range(1, 50),
      range(21, 50),
    ]);
    const streams = Map.groupBy(edge.transcoder.conversions, ({ stream }) => stream).values();
    expect([...streams].map((jobs) => jobs.map(({ sequence }) => sequence))).toEqual([range(21, 50), range(1, 20)]);
  });
});

describe("a talker with another codec than the call's", () => {
  function olgaTalks(edge = new SimulatedEdge()) {
    const olga = edge.join('olga', using(OPUS));
    edge.grant('olga');
    olga.send('speech', frame(1, { payloadType: 111 }));
    return edge;
  }

  test('is published as spoken, and not transcoded if nobody needs that', () => {
    const edge = olgaTalks();
    expect([edge.published, work(edge)]).toMatchObject([[{ format: OPUS }], []]);
  });

  test("goes on a bearer in the call's format, and the burst is not over before that", () => {
    const edge = Object.assign(new SimulatedEdge(), { broadcast: [] });
    edge.transcoder.delayMs = 2 * TAIL_MS;
    olgaTalks(edge).endBurst();
    edge.clock.advance(2 * TAIL_MS - 1);
    expect(edge.inputs('drained')).toEqual([]);
    edge.clock.advance(50);
    expect(edge.broadcast.map(({ rtp }) => decodeRtp(rtp).payload.length)).toEqual([34]);
    expect(edge.inputs('drained')).toHaveLength(1);
  });

  test('is heard from another edge, untouched by those with that codec', () => {
    const { edge, bob, olga } = mixedCall();
    edge.grant('far');
    const rtp = frame(1, { payloadType: 111 });
    edge.subscriptions.get('fire').onFrame({ burst: edge.view.burst.id, rtp, format: OPUS });
    edge.clock.advance(5);
    expect([packetsOf(olga), packetsOf(bob).length, work(edge)]).toEqual([[decodeRtp(rtp)], 1, ['amr-wb 1']]);
  });
});

test('the losing audio of an override is transcoded apart from the winning', () => {
  const { edge, alice, bob } = mixedCall();
  const dispatcher = edge.join('dispatcher', {
    ...using(OPUS),
    plan: { rights: { ...RIGHTS, hearsLosingAudio: true } },
  });
  edge.show({ ...edge.nextGrant('bob'), overridden: { ...edge.view.burst, audible: true } });
  for (const number of [1, 2]) {
    alice.say(number);
    bob.say(number + 10);
  }
  edge.clock.advance(5);
  expect(dispatcher.heard()).toEqual(['taken bob', 1, 11, 2, 12]);
  const [first, second, third] = edge.transcoder.conversions.map(({ stream }) => stream);
  expect([first === second, first === third]).toEqual([false, true]);
});

test('in a duplex call each hears the other in their own codec, also what was said before the answer', () => {
  const edge = Object.assign(new SimulatedEdge(), { duplex: true });
  const [alice, olga] = [edge.join('alice'), edge.invite('olga', using(OPUS))];
  edge.talk(alice, range(1, 20));
  edge.answer(olga);
  edge.talk(alice, range(21, 40));
  olga.send('speech', encodeRtp({ ...decodeRtp(frame(5)), payloadType: 111, ssrc: 9 }));
  edge.clock.advance(20);
  expect([olga.heard(), packetsOf(alice)]).toMatchObject([range(1, 40), [{ sequence: 5, payloadType: 96 }]]);
  expect(edge.published.at(-1).format).toEqual(OPUS);
});
