import { expect, test } from '@jest/globals';
import { markup } from './markup.js';

test('a value stays text, also in an attribute, and markup within markup is escaped once', () => {
  const name = `<b a='1'>"&\u0000`;
  const text = '&#60;b a=&#39;1&#39;&#62;&#34;&#38;\uFFFD';
  expect(markup`<p title="${name}">${[markup`<i>${name}</i>`, false, 7]}</p>`.source).toBe(
    `<p title="${text}"><i>${text}</i>7</p>`,
  );
});
