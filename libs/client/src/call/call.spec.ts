import { describe, expect, test } from '@jest/globals';
import { encodeRtp } from '@mcptt/rtp';
import { McpttError } from '../errors.js';
import { scriptedCall, voicePacket } from '../testing/scripted-edge.js';

const GRANTED = { type: 'granted', duration: 30 };
const idle = (sequence) => ({ type: 'idle', sequence });
const taken = (sequence) => ({ type: 'taken', sequence, grantedParty: 'sip:bob', talkerSsrc: 1 });
const frames = (count) => new Int16Array(320 * count).fill(7);

describe('talking', () => {
  test('two presses share one request, speech waits for the grant, and release waits for the server', async () => {
    const { call, edge, clock, events } = await scriptedCall();
    const outcomes = [call.press(), call.press(), call.speak(frames(2))];
    expect(edge.voice).toEqual([]);
    edge.signal(GRANTED);
    clock.advance(20);
    const grant = { granted: true, seconds: 30 };
    expect(await Promise.all([...outcomes, call.press()])).toEqual([grant, grant, true, grant]);
    const released = call.release().then(() => events.push('released'));
    await undefined;
    edge.signal(idle(2));
    await released;
    expect(events).toEqual(['granted 30', 'idle', 'released']);
    expect([edge.voice.length, ...edge.floorMessages.map(({ type }) => type)]).toEqual([2, 'request', 'release']);
  });

  test.each([
    { what: 'denied', answers: [{ type: 'deny', reject: { cause: 1 } }], sent: 0 },
    { what: 'revoked', answers: [GRANTED, { type: 'revoke', reject: { cause: 2 } }], sent: 1 },
  ])('speech stops when the floor is $what, and no more is taken', async ({ answers, sent }) => {
    const { call, edge, clock } = await scriptedCall();
    void call.press();
    const spoken = call.speak(frames(5));
    edge.signal(...answers);
    clock.advance(200);
    expect([await spoken, await call.speak(frames(1)), edge.voice.length]).toEqual([false, false, sent]);
  });

  test.each([0, 256, 1.5, NaN])('a priority of %d is refused', async (priority) => {
    const { call } = await scriptedCall();
    await expect(call.press({ priority })).rejects.toThrow(McpttError);
  });

  test('without an encoder, speaking fails with the reason', async () => {
    const { call } = await scriptedCall({ whyNoEncoder: 'It is not installed.' });
    await expect(call.speak(frames(1))).rejects.toThrow('It is not installed.');
  });

  test.each([
    { what: 'granted', answer: { granted: true }, floor: 'talking', told: ['granted'], requests: 0 },
    { what: 'taken up', answer: { implicitRequest: true }, floor: 'requesting', told: [], requests: 0 },
    { what: 'passed over', answer: {}, floor: 'requesting', told: [], requests: 1 },
  ])('a press with the INVITE that the answer has $what leads to $floor', async ({ answer, floor, told, requests }) => {
    const { call, edge, events } = await scriptedCall({ pressed: true, answer });
    expect([call.floor, events, edge.floorMessages.length]).toEqual([floor, told, requests]);
  });
});

describe('listening', () => {
  test('the app hears who talks, only frames of the agreed format, and one Idle however often it is sent', async () => {
    const { call, edge, clock, events } = await scriptedCall();
    edge.signal(taken(1));
    expect(call.talker).toBe('bob');
    edge.play(1);
    edge.deliver('speech', encodeRtp(voicePacket(2, { payloadType: 101 })));
    edge.signal(idle(2), idle(3));
    clock.advance(200);
    expect([call.talker, events]).toEqual([
      undefined,
      ['taken bob', 'idle', 'burstStart bob', 'frame 1', 'burstEnd 1'],
    ]);
  });

  test('a burst whose Taken was lost ends with its Idle, and not with an earlier one that it has overtaken', async () => {
    const { edge, clock, events } = await scriptedCall();
    edge.signal(idle(1));
    edge.play(1);
    edge.signal(idle(2));
    clock.advance(200);
    edge.play(2);
    edge.signal(idle(4));
    clock.advance(60);
    expect(events).toEqual(['idle', 'burstStart', 'frame 1', 'frame 2', 'burstEnd 2']);
  });

  test.each([
    { lost: 2, concealed: 2 },
    { lost: 200, concealed: 50 },
  ])('a gap of $lost frames is filled with $concealed', async ({ lost, concealed }) => {
    const { call, edge, clock } = await scriptedCall();
    const sound = [];
    call.on('audio', (samples) => sound.push(...samples));
    edge.play(1, 2 + lost);
    clock.advance(500);
    expect(sound).toEqual([1, ...new Array(concealed).fill(-1), 2 + lost]);
  });
});

describe('the end of a call', () => {
  test('by the server comes once all has been played, with the frames that the BYE has overtaken', async () => {
    const { call, edge, clock, events, state } = await scriptedCall();
    edge.signal(taken(1));
    edge.play(1);
    state.bye('hang-time');
    expect([call.isActive, await call.press()]).toEqual([false, { granted: false, cause: 'call-ended' }]);
    clock.advance(50);
    edge.play(2);
    clock.advance(200);
    expect(events.slice(2)).toEqual(['frame 1', 'frame 2', 'burstEnd 2', 'ended hang-time']);
  });

  const PHASES = {
    'listening to a burst': ({ edge }) => [edge.signal(taken(1)), edge.play(1, 2, 3)],
    requesting: ({ call }) => [call.press(), call.speak(frames(50))],
    queued: ({ call, edge }) => [call.press(), edge.signal({ type: 'queue-position-info' })],
    talking: ({ call, edge }) => [call.press(), edge.signal(GRANTED), call.speak(frames(50))],
    releasing: ({ call, edge }) => [call.press(), edge.signal(GRANTED), call.release()],
  };
  const ENDS = {
    'hanging up': ({ call }) => void call.hangUp(),
    'a BYE': ({ state, clock }) => [state.bye('released'), clock.advance(200)],
    'hanging up just after a BYE': ({ call, state }) => [state.bye('released'), call.hangUp()],
  };

  describe.each(Object.keys(ENDS))('by %s', (end) => {
    test.each(Object.keys(PHASES))('while %s settles every promise, and leaves no timer or socket', async (phase) => {
      const world = await scriptedCall();
      const promises = PHASES[phase](world);
      ENDS[end](world);
      expect([world.clock.pending, world.state.vocoderClosed]).toEqual([0, true]);
      expect(world.edge.sockets).toMatchObject([{ closed: true }, { closed: true }]);
      await Promise.all([...promises, world.call.ended]);
    });
  });

  test.each(['granted', 'revoked', 'taken', 'idle', 'burstStart', 'frame', 'audio', 'burstEnd'])(
    'from within the app’s listener for %s is the last event, and leaves no timer',
    async (event) => {
      const { call, edge, clock, events } = await scriptedCall();
      call.once(event, () => void call.hangUp());
      void call.press();
      edge.signal(idle(1));
      edge.signal(GRANTED, taken(3), GRANTED);
      edge.play(1, 2);
      clock.advance(70);
      edge.signal({ ...taken(4), grantedParty: 'sip:carol', talkerSsrc: 2 });
      clock.advance(100);
      expect([events.at(-1), clock.pending]).toEqual(['ended hung-up', 0]);
    },
  );
});
