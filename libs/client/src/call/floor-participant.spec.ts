import { describe, expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { FloorParticipant, RETRY, T104 } from './floor-participant.js';

const GRANTED = { type: 'granted', duration: 30 };
const DENY = { type: 'deny', reject: { cause: 1 } };
const REVOKE = { type: 'revoke', reject: { cause: 4 } };
const position = (place) => ({ type: 'queue-position-info', queue: { position: place, priority: 5 } });
const idle = (sequence) => ({ type: 'idle', sequence });
const taken = (sequence) => ({ type: 'taken', sequence, grantedParty: 'bob', talkerSsrc: 7 });
const ALL_RETRIES_MS = RETRY.everyMs * RETRY.times;

const WAYS_IN = {
  listening: [],
  requesting: ['press'],
  queued: ['press', position(2)],
  talking: ['press', GRANTED],
  releasing: ['press', GRANTED, 'release'],
};

/** A participant who has had the news in `since`. `run` takes commands, messages and waits, and says what they did. */
function participantIn(phase, since = [idle(10)]) {
  const [clock, log, sent] = [new SimulatedClock(), [], []];
  const floor = new FloorParticipant(clock, {
    send(message) {
      sent.push(message);
      log.push(`send ${message.type}`);
    },
    onOutcome: ({ granted, seconds, cause }) => log.push(granted ? `granted ${seconds}` : `refused ${cause}`),
    onQueued: (place) => log.push(`queued ${place}`),
    onRevoked: (cause) => log.push(`revoked ${cause}`),
    onReleased: () => log.push('released'),
    onTaken: (party, ssrc) => log.push(`taken ${party} ${ssrc}`),
    onIdle: () => log.push('idle'),
  });
  const run = (...steps) => {
    for (const step of steps) {
      if (typeof step === 'string') floor[step]();
      else if (typeof step === 'number') clock.advance(step);
      else floor.receive(step);
    }
    return log.splice(0);
  };
  run(...since, ...WAYS_IN[phase]);
  return { floor, clock, run, sent };
}

describe('the next state', () => {
  const EVENTS = {
    Granted: GRANTED,
    Deny: DENY,
    Revoke: REVOKE,
    Idle: idle(12),
    Taken: taken(12),
    'position 1': position(1),
    'the same position': position(2),
    'no position': position(254),
    'a secret position': position(255),
  };

  test.each([
    ['listening', 'press', 'requesting', ['send request']],
    ['listening', 'Granted', 'releasing', ['send release']],
    ['listening', 'Revoke', 'releasing', ['send release']],
    ['listening', 'Taken', 'listening', ['taken bob 7']],
    ['listening', 'Idle', 'listening', ['idle']],
    ['requesting', 'Granted', 'talking', ['granted 30']],
    ['requesting', 'Deny', 'listening', ['refused floor-taken']],
    ['requesting', 'position 1', 'queued', ['queued 1']],
    ['requesting', 'a secret position', 'queued', ['queued undefined']],
    ['requesting', 'Taken', 'requesting', ['taken bob 7']],
    ['requesting', 'Idle', 'requesting', ['idle']],
    ['requesting', 'release', 'releasing', ['send release', 'refused withdrawn']],
    ['requesting', 'close', 'listening', ['refused call-ended']],
    ['queued', 'Granted', 'talking', ['granted 30']],
    ['queued', 'Deny', 'listening', ['refused floor-taken']],
    ['queued', 'position 1', 'queued', ['queued 1']],
    ['queued', 'no position', 'requesting', ['send request']],
    ['queued', 'Taken', 'queued', ['taken bob 7']],
    ['queued', 'Idle', 'requesting', ['send request', 'idle']],
    ['queued', 'release', 'releasing', ['send release', 'refused withdrawn']],
    ['queued', 'close', 'listening', ['refused call-ended']],
    ['talking', 'release', 'releasing', ['send release']],
    ['talking', 'Revoke', 'releasing', ['send release', 'revoked pre-empted']],
    ['talking', 'Taken', 'releasing', ['send release', 'revoked other', 'taken bob 7']],
    ['talking', 'Idle', 'releasing', ['send release', 'revoked other', 'idle']],
    ['talking', 'close', 'listening', []],
    ['releasing', 'Idle', 'listening', ['released', 'idle']],
    ['releasing', 'Taken', 'listening', ['released', 'taken bob 7']],
    ['releasing', 'press', 'requesting', ['released', 'send request']],
    ['releasing', 'close', 'listening', ['released']],
  ])('after %s and %s is %s', (phase, event, next, effects) => {
    const { floor, clock, run } = participantIn(phase);
    expect([run(EVENTS[event] ?? event), floor.phase]).toEqual([effects, next]);
    expect(clock.pending).toBe(['listening', 'talking'].includes(next) ? 0 : 1);
  });

  test.each([
    ['listening', ['release', 'close', 'Deny', 'position 1', 'no position']],
    ['requesting', ['press', 'Revoke', 'no position']],
    ['queued', ['press', 'Revoke', 'the same position']],
    ['talking', ['press', 'Granted', 'Deny', 'position 1', 'no position']],
    ['releasing', ['release', 'Granted', 'Deny', 'Revoke', 'position 1']],
  ])('after %s is the same, and nothing is done, on any of %j', (phase, events) => {
    const { floor, run } = participantIn(phase);
    expect([run(...events.map((event) => EVENTS[event] ?? event)), floor.phase]).toEqual([[], phase]);
  });
});

describe('when the server is silent', () => {
  const GIVING_UP = ['send release', 'refused no-answer'];

  test.each([
    { timer: 'T101', phase: 'requesting', waitMs: 0, message: 'request', end: GIVING_UP },
    { timer: 'T100', phase: 'releasing', waitMs: 0, message: 'release', end: ['released'] },
    { timer: 'T104', phase: 'queued', waitMs: T104, message: 'queue-position-request', end: GIVING_UP },
  ])('$timer repeats the $message, gives up within 6 s, and leaves no timer', ({ phase, waitMs, message, end }) => {
    const { floor, clock, run } = participantIn(phase);
    run(waitMs);
    expect(run(ALL_RETRIES_MS - 1)).toEqual(new Array(RETRY.times - 1).fill(`send ${message}`));
    expect(run(1)).toEqual(end);
    expect(clock.now() - waitMs).toBeLessThan(6000);
    run(ALL_RETRIES_MS);
    expect([floor.phase, clock.pending]).toEqual(['listening', 0]);
  });
});

test('a participant waits in the queue for as long as its questions are answered', () => {
  const { run } = participantIn('queued');
  for (let round = 0; round < 2 * RETRY.times; round++) {
    expect([run(T104 - 1), run(1, position(2))]).toEqual([[], ['send queue-position-request']]);
  }
});

test('a Request keeps its priority when it is repeated, and when it is made again from the queue', () => {
  const { floor, run, sent } = participantIn('listening');
  floor.press(200);
  run(RETRY.everyMs, position(1), position(254));
  expect(sent).toMatchObject(new Array(3).fill({ type: 'request', priority: 200 }));
});

test('a message that asks for an Ack gets one each time, even if it is out of date', () => {
  const { run, sent } = participantIn('listening');
  run({ ...taken(11), ackRequired: true }, { ...idle(3), ackRequired: true });
  expect(sent).toEqual([2, 5].map((acknowledges) => ({ type: 'ack', source: 0, acknowledges })));
});

describe('Taken and Idle', () => {
  test.each([
    { what: 'that are repeated count once', news: [taken(11), taken(11)], told: ['taken bob 7'] },
    { what: 'that were overtaken do not count', news: [idle(12), taken(11)], told: ['idle'] },
    { what: 'count across the wrap', since: [idle(65_535)], news: [taken(0), idle(65_535)], told: ['taken bob 7'] },
    { what: 'always count without a number', news: [taken(), idle()], told: ['taken bob 7', 'idle'] },
  ])('$what', ({ since, news, told }) => {
    expect(participantIn('listening', since).run(...news)).toEqual(told);
  });

  test('that were overtaken by our Granted do not take the floor away, even if they come twice', () => {
    const { floor, run } = participantIn('talking');
    expect([run(idle(10), idle(11), idle(11)), floor.phase]).toEqual([[], 'talking']);
  });

  test('that go on coming show that our Granted was an old one', () => {
    const { run } = participantIn('talking');
    expect(run(idle(11), idle(12))).toEqual(['send release', 'revoked other', 'idle']);
  });

  test('confirm a Release if they are a reminder, and not if they are out of date', () => {
    const { run } = participantIn('releasing');
    expect([run(idle(9)), run(idle(10))]).toEqual([[], ['released']]);
  });
});

describe('a request that was made with the INVITE', () => {
  test('is sent as a message only once T101 has run out', () => {
    const { floor, run } = participantIn('listening', []);
    floor.pressImplicitly(false);
    expect([run(RETRY.everyMs - 1), run(1), run(GRANTED)]).toEqual([[], ['send request'], ['granted 30']]);
  });

  test('needs no message if the answer has granted it', () => {
    const { floor, run } = participantIn('listening', []);
    floor.pressImplicitly(true);
    expect([run(GRANTED, ALL_RETRIES_MS), floor.phase]).toEqual([[], 'talking']);
  });
});
