import { existsSync, globSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { ROOT } from './testing/command.js';

const pages = ['README.md', ...globSync('docs/*.md', { cwd: ROOT })];
const read = (...path) => readFileSync(join(ROOT, ...path), 'utf8');
const anchorsOf = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(pages)('every link in %s leads somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('every test that the conformance table names exists', () => {
  const table = read('docs/conformance.md');
  const files = new Map(
    [...table.matchAll(/^\[([\w-]+)\]: (.*)/gm)].map(([, name, path]) => [name, read('docs', path)]),
  );
  const named = [...table.matchAll(/\[([\w-]+)\] "([^"]+)"/g)];
  expect(named.length).toBeGreaterThan(40);
  expect(named.filter(([, file, words]) => !files.get(file)?.includes(words)).map(([text]) => text)).toEqual([]);
});
