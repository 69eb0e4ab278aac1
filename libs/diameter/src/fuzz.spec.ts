import fc from 'fast-check';
import { damaged, fuzz, fuzzParser } from '#fuzz';
import { Outcome } from './base.js';
import { address } from './formats.js';
import { decodeAvps, DiameterError, encodeMessage, GcsAction, MalformedMessage } from './index.js';
import { connectedEnds, TIMEOUT_MS } from './testing/ends.js';
import { BEARER_RESPONSE, GAR, hex } from './testing/vectors.js';

fuzz(
  'a Diameter request is answered, or ends the connection',
  fc.tuple(damaged([GAR]), fc.nat(GAR.length)),
  ([octets, cut]) => {
    const { server } = connectedEnds();
    server.peer.receive(octets.subarray(0, cut));
    server.peer.receive(octets.subarray(cut));
    return server.closed[0]?.reason ?? Outcome.read(server.written.at(-1).avps).resultCode;
  },
  { runs: 1000, outcomes: [2001, 3001, 3007, 5001, 5004, 5005, 5014, 'malformed'] },
);

function ask() {
  const { client, clock } = connectedEnds();
  const answer = client.peer.request(GcsAction, { realm: 'example' }, {});
  const good = encodeMessage({ ...client.written.at(-1), isRequest: false, avps: decodeAvps(BEARER_RESPONSE) });
  return { client, clock, answer, good };
}

/** The hop-by-hop and end-to-end identifiers, which each request draws anew. */
const [IDS, AVPS] = [12, 20];

fuzz(
  'a Diameter answer is read, or fails with a DiameterError',
  damaged([ask().good.fill(0, IDS, AVPS)]),
  (octets) => {
    const { client, clock, answer, good } = ask();
    client.peer.receive(octets.map((octet, at) => (at >= IDS && at < AVPS ? octet ^ good[at] : octet)));
    clock.advance(TIMEOUT_MS);
    const reasonOf = (error) => (error instanceof DiameterError ? error.reason : Promise.reject(error));
    return answer.then(() => 'read', reasonOf);
  },
  { runs: 500, outcomes: ['read', 'malformed', 'timeout'] },
);

fuzzParser('Diameter addresses', {
  samples: [hex('0001 c0000201'), hex('0002 20010db8 00000000 00000000 00000001')],
  parse: address.decode,
  error: MalformedMessage,
});
