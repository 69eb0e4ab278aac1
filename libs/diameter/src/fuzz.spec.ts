import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Outcome } from './base.js';
import { decodeAvps, DiameterError, encodeMessage, GcsAction } from './index.js';
import { connectedEnds, TIMEOUT_MS } from './testing/ends.js';
import { BEARER_RESPONSE, GAR } from './testing/vectors.js';

const SEEDED = { seed: 29_468, numRuns: 1000 };

/** Noise seldom gets past a header, so the inputs are good messages with some octets changed. */
const edits = fc.array(fc.tuple(fc.nat(GAR.length), fc.nat(255)), { maxLength: 4 });

function damage(message, list) {
  const octets = message.slice();
  for (const [at, octet] of list) octets[at % octets.length] = octet;
  return octets;
}

test('a damaged request is answered, or ends the connection, and never throws', () => {
  const outcomes = new Set();
  const property = fc.property(edits, fc.nat(GAR.length), (list, cut) => {
    const { server } = connectedEnds();
    const octets = damage(GAR, list);
    server.peer.receive(octets.subarray(0, cut));
    server.peer.receive(octets.subarray(cut));
    outcomes.add(server.closed[0]?.reason ?? Outcome.read(server.written.at(-1).avps).resultCode);
  });
  fc.assert(property, SEEDED);
  expect(outcomes).toEqual(new Set([2001, 3001, 3007, 5001, 5004, 5005, 5014, 'malformed']));
});

test('a request with a damaged answer succeeds, or fails with a DiameterError', async () => {
  const outcomes = new Set();
  const property = fc.asyncProperty(edits, async (list) => {
    const { client, clock } = connectedEnds();
    const answer = client.peer.request(GcsAction, { realm: 'example' }, {});
    const avps = decodeAvps(BEARER_RESPONSE);
    client.peer.receive(damage(encodeMessage({ ...client.written.at(-1), isRequest: false, avps }), list));
    clock.advance(TIMEOUT_MS);
    const reasonOf = (error) => (error instanceof DiameterError ? error.reason : Promise.reject(error));
    outcomes.add(await answer.then(() => 'read', reasonOf));
  });
  await fc.assert(property, SEEDED);
  expect(outcomes).toEqual(new Set(['read', 'malformed', 'timeout']));
});
