import { createHash } from 'node:crypto';

/** The Authorization for a challenge to a REGISTER, as RFC 7616 3.4.1 has it. */
export function digestAnswer(challenged, algorithm, { user, password, nc = '00000001' }) {
  const nonce = new RegExp(`nonce="(.*?)", algorithm=${algorithm}`).exec(challenged)[1];
  const hash = (text) => createHash(algorithm.replace('-', '')).update(text).digest('hex');
  const response = hash(
    `${hash(`${user}:example.org:${password}`)}:${nonce}:${nc}:c:auth:${hash('REGISTER:sip:example.org')}`,
  );
  const named = `username="${user}", realm="example.org", nonce="${nonce}", uri="sip:example.org", cnonce="c"`;
  return { Authorization: `Digest ${named}, response="${response}", algorithm=${algorithm}, qop=auth, nc=${nc}` };
}
