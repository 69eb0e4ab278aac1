import { Writable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { Board } from './board/board.js';
import { Desk } from './board/desk.js';
import { Feed } from './feed.js';

const group = { id: 'fire', members: new Map([['dana', { id: 'dana' }]]) };
const desk = new Desk({ id: 'dana' }, 'example.org', [group], new Map([['dana', { id: 'dana' }]]));

/** A reader with no buffer, who takes a write only on `take`. */
async function openOn(board) {
  const feed = new Feed({ board, watch: async () => undefined, leave: () => undefined });
  const [written, untaken] = [[], []];
  const write = (chunk, _encoding, done) => [written.push(`${chunk}`), untaken.push(done)];
  const response = Object.assign(new Writable({ highWaterMark: 1, write }), { writeHead: () => undefined });
  await feed.seat({ revision: '1' }, desk);
  await feed.begin(response);
  return { feed, response, written, take: () => [untaken.shift()(), turn()][1] };
}

test('nothing piles up for a reader who has stopped, who then gets only the latest state', async () => {
  const board = new Board();
  const [slow, quick] = [await openOn(board), await openOn(board)];
  for (let at = 1; at <= 20; at++) {
    board.setSituations([{ group: 'fire', urgency: 'normal', by: [], alerts: [{ user: 'dana', at }] }]);
    for (const { feed } of [slow, quick]) feed.changed(['fire'], true);
    slow.feed.keepAlive();
    await quick.take();
  }
  expect([quick.written.length, slow.response.writableLength]).toEqual([21, slow.written[0].length]);

  await slow.take();
  expect(slow.written).toEqual([quick.written[0], quick.written[20]]);
  for (const { feed } of [slow, quick]) feed.end();
});
