import { createHash } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { digestResponse, readDigestAnswer, writeChallenge } from './digest.js';

const EXAMPLE = [
  'Digest username="Mufasa", realm="http-auth@example.org", uri="/dir/index.html"',
  'nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", nc=00000001',
  'cnonce="f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", qop=auth',
].join(', ');

test.each([
  ['MD5', '8ca523f5e9506fed4657c9700eebdbec'],
  ['SHA-256', '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1'],
])('the example of RFC 7616 3.9.1 comes out in %s', (algorithm, response) => {
  const hash = (text) => createHash(algorithm.replace('-', '')).update(text).digest('hex');
  const answer = readDigestAnswer(`${EXAMPLE}, algorithm=${algorithm}, response="${response}"`);
  expect(answer).toMatchObject({ username: 'Mufasa', algorithm, response });
  expect(digestResponse(answer, 'GET', hash('Mufasa:http-auth@example.org:Circle of Life'), hash)).toBe(response);
});

test('a challenge asks for a count', () => {
  expect(writeChallenge({ realm: 'example.org', nonce: 'n', algorithm: 'MD5', stale: true })).toBe(
    'Digest realm="example.org", nonce="n", algorithm=MD5, qop="auth", stale=true',
  );
});

test.each(['Bearer abc', `${EXAMPLE}, response=""`, `${EXAMPLE}, response="a", algorithm=AKAv1-MD5`])(
  'header %# is no answer of ours',
  (header) => {
    expect(readDigestAnswer(header)).toBeUndefined();
  },
);

test('an answer with a bad count is refused by name', () => {
  expect(() => readDigestAnswer(`${EXAMPLE}, response="a", nc=1`)).toThrow('Authorization has no valid nc');
});
