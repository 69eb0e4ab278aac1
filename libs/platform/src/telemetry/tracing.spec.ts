import { setImmediate as nextTurn } from 'node:timers/promises';
import { beforeEach, expect, test } from '@jest/globals';
import { AlwaysOffSampler, AlwaysOnSampler, TracerProvider } from '@opentelemetry/sdk-trace';
import { KeyedQueue } from '../keyed-queue.js';
import { beginTrace, traceFields, traceHeaders, traceRequest, traceWith, untraced } from './tracing.js';

let ended;

function sampleWith(sampler) {
  ended = [];
  const processor = { onStart: () => undefined, onEnd: (span) => ended.push(span) };
  traceWith(new TracerProvider({ sampler, spanProcessors: [processor] }).getTracer('test'));
}

const presentCall = () => traceFields().call;

beforeEach(() => sampleWith(new AlwaysOnSampler()));

test('each turn of a queue runs in the trace of whoever asked for it, or in none', async () => {
  const queue = new KeyedQueue(10);
  const turn = () => queue.run('key', () => nextTurn().then(presentCall));
  const turns = [beginTrace('a', { call: 'a' }, turn), turn(), beginTrace('b', { call: 'b' }, turn)];
  expect(await Promise.all(turns)).toEqual(['a', undefined, 'b']);
});

test('a turn that nobody waits for stays in its trace, though the span has ended', async () => {
  let turn;
  beginTrace('a', { call: 'a' }, () => void (turn = new KeyedQueue(1).run('key', presentCall)));
  expect([ended.length, await turn]).toEqual([1, 'a']);
});

test('a timer that outlives its span is in no trace, and what it begins is a new one', async () => {
  const seen = await new Promise((resolve) => {
    const later = () => {
      traceRequest('poll', () => undefined);
      resolve([presentCall(), traceHeaders(), beginTrace('b', {}, () => undefined)]);
    };
    beginTrace('a', { call: 'a' }, () => void setTimeout(later));
  });
  expect(seen).toEqual([undefined, undefined, undefined]);
  expect(ended.map(({ name }) => name)).toEqual(['a', 'b']);
  expect(ended[1].spanContext().traceId).not.toBe(ended[0].spanContext().traceId);
});

test('untraced work has no span even while its trace is under way', () => {
  beginTrace('a', {}, () => {
    untraced(() => traceRequest('poll', () => undefined));
    traceRequest('asked', () => undefined);
  });
  expect(ended.map(({ name }) => name)).toEqual(['asked', 'a']);
});

test('a failure marks its span, which does not repeat what the error says', async () => {
  await expect(beginTrace('a', {}, () => Promise.reject(new Error('secret')))).rejects.toThrow('secret');
  expect([ended[0].status, ended[0].events]).toEqual([{ code: 2 }, []]);
});

test('a trace that is not sampled sends no header', () => {
  sampleWith(new AlwaysOffSampler());
  expect([beginTrace('a', {}, () => traceRequest('asked', (headers) => headers)), ended]).toEqual([undefined, []]);
});
