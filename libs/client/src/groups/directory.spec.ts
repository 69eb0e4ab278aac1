import { expect, test } from '@jest/globals';
import { GROUP_DIRECTORY } from '@mcptt/signalling';
import { createResponse } from '@mcptt/sip';
import { Directory, fetchDirectory } from './directory.js';

const entry = (id, details = {}) => ({ id, type: 'prearranged', shortcuts: [], receiveOnly: false, ...details });
const ids = (groups) => groups.map(({ id }) => id);

function serving(...pages) {
  const asked = [];
  const request = async (_what, _method, { headers }) => {
    const page = pages[Math.min(asked.push(headers['Groups-After']), pages.length) - 1];
    const content = typeof page === 'string' ? page : JSON.stringify(page);
    return createResponse(200, {}, { parts: [{ type: GROUP_DIRECTORY, content }] });
  };
  return { asked, request };
}

test('each page is asked for after the last group of the one before', async () => {
  const server = serving({ groups: [entry('a'), entry('b')], more: true }, { groups: [entry('c')], more: false });
  expect([ids((await fetchDirectory(server)).groups), server.asked]).toEqual([
    ['a', 'b', 'c'],
    [undefined, 'b'],
  ]);
});

test.each([
  ['{', /has no directory/],
  ['null', /malformed/],
  [{ groups: [entry('a', { shortcuts: [1] })], more: false }, /malformed/],
  [{ groups: [entry('a')], more: true }, /promises more/],
])('the page %j is refused', async (page, message) => {
  await expect(fetchDirectory(serving(page))).rejects.toThrow(message);
});

test('groups are found by folder, shortcut and words', () => {
  const directory = new Directory([
    entry('a', { folder: 'North/Station 10', name: 'Sécurité', shortcuts: ['1'] }),
    entry('b', { folder: 'North/Station 2' }),
    entry('c'),
  ]);
  const { groups, folders } = directory.root;
  expect([ids(groups), folders.map(({ folders }) => folders.map(({ path }) => path))]).toEqual([
    ['c'],
    [['North/Station 2', 'North/Station 10']],
  ]);
  expect([directory.byShortcut(1).id, directory.byShortcut('2')]).toEqual(['a', undefined]);
  expect(ids(directory.search(' north SECUR'))).toEqual(['a']);
});
