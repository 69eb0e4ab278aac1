import { describe, expect, test } from '@jest/globals';
import { KeyedQueue } from './keyed-queue.js';

/** Starts a task that runs until `finish` is called. */
function block(queue, key) {
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  return { finish, result: queue.run(key, () => finished) };
}

describe('a keyed queue', () => {
  test("runs one key's tasks in order, while another key's go ahead", async () => {
    const queue = new KeyedQueue(10);
    const ran = [];
    const first = block(queue, 'fire');
    const waiting = ['second', 'third'].map((name) => queue.run('fire', () => ran.push(name)));
    await queue.run('police', () => ran.push('other'));
    expect(ran).toEqual(['other']);
    first.finish('done');
    await Promise.all(waiting);
    expect([await first.result, ran]).toEqual(['done', ['other', 'second', 'third']]);
  });

  test.each([
    { how: 'rejects', task: () => Promise.reject(new Error('broken')) },
    {
      how: 'throws',
      task: () => {
        throw new Error('broken');
      },
    },
  ])('fails only the caller of a task that $how', async ({ task }) => {
    const queue = new KeyedQueue(10);
    const results = await Promise.allSettled([queue.run('fire', task), queue.run('fire', () => 'next')]);
    expect(results).toMatchObject([{ reason: { message: 'broken' } }, { value: 'next' }]);
    expect(queue.has('fire')).toBe(false);
  });

  test('refuses a task past the limit of its key, until there is room again', async () => {
    const queue = new KeyedQueue(2);
    const [first, second] = [block(queue, 'fire'), block(queue, 'fire')];
    await expect(queue.run('fire', () => 'refused')).rejects.toThrow('more than 2 requests are waiting for one key');
    expect(await queue.run('police', () => 'other')).toBe('other');
    first.finish();
    await first.result;
    const third = queue.run('fire', () => 'admitted');
    second.finish();
    expect(await third).toBe('admitted');
  });

  test('knows a key from its first task to the end of its last', async () => {
    const queue = new KeyedQueue(10);
    const seen = [queue.has('fire')];
    for (const { finish, result } of [block(queue, 'fire'), block(queue, 'fire')]) {
      seen.push(queue.has('fire'));
      finish();
      await result;
    }
    expect([...seen, queue.has('fire')]).toEqual([false, true, true, false]);
  });
});
