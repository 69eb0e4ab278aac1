import { expect } from '@jest/globals';
import fc from 'fast-check';
import { damaged, fuzz, fuzzParser } from '#fuzz';
import {
  addressOfRecord,
  bodyParts,
  MalformedSip,
  MessageStream,
  parseAddress,
  parseMessage,
  parseUri,
  parseVia,
  readDigestAnswer,
  SipHeaders,
  sourceOf,
  stampVia,
} from './index.js';
import { scriptedPeer } from './testing/scripted-peer.js';
import { incomingCall, outgoingCall } from './testing/sessions.js';
import { octets, requestText, responseText } from './testing/wire-text.js';

const words = [';tag=', ';rport', ';received=', '--b\r\n', '\r\n ', 'sip:', 'multipart/mixed;boundary=b'];
const HEADERS = {
  Contact: '"A" <sip:alice@192.0.2.1>;expires=1',
  'Record-Route': '<sip:near;lr>, <sip:far>',
  Supported: 'timer',
  'Session-Expires': '90;refresher=uas',
  'Min-SE': 90,
  'Content-Type': 'multipart/mixed;boundary=b',
};
const BODY = '--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n--b\r\n\r\ntext\r\n--b--';
const NESTED = `--b\r\nContent-Type: multipart/related;boundary="c"\r\n\r\n${BODY.replaceAll('--b', '--c')}\r\n--b--`;
const INVITE = requestText('INVITE', HEADERS, BODY);
const datagrams = fc.oneof(damaged([INVITE], words).map(octets), damaged([octets(INVITE)]));

const texts = (name, parse, ...samples) => fuzzParser(name, { samples, words, parse, error: MalformedSip });

texts('SIP messages', (text) => parseMessage(octets(text)), INVITE);
texts('SIP addresses', (text) => addressOfRecord(parseAddress(text).uri), HEADERS.Contact, 'sip:a@b;tag=1');
fuzzParser('SIP URIs', { samples: ['sips:a%20b:secret@[::1]:5061;lr;a=b?c=d', 'sip:a@b'], words, parse: parseUri });
texts(
  'Via',
  (text) => sourceOf(parseVia(stampVia(text, { transport: 'udp', remote: { host: '192.0.2.9', port: 5060 } }))),
  'SIP/2.0/UDP host.example:5060;rport;branch=z9hG4bK1;received=192.0.2.1',
);
texts('multipart bodies', (body) => bodyParts({ headers: new SipHeaders(HEADERS), body }), BODY, NESTED);
texts(
  'digest answers',
  (text) => expect(readDigestAnswer(text)?.username).not.toBe('') ?? true,
  'Digest username="a", realm="r", uri="sip:b", nonce="n", nc=00000001, cnonce="c", qop=auth, algorithm=MD5, response="abc"',
);

// The scripted peer throws whatever reaches onError, so these fail on that as well.

fuzz('a SIP request raises no error, and leaves no timers', datagrams, (datagram) => {
  const onRequest = (transaction) => transaction.respond(bodyParts(transaction.request).length ? 200 : 488);
  const { clock, endpoint, flow } = scriptedPeer('udp', { onRequest });
  endpoint.receive(datagram, flow);
  clock.advance(32_000);
  expect(clock.pending).toBe(0);
});

/** Stand-ins for what each session draws anew. */
const standIns = (text) => [...new Set(text.match(/(?<=tag=|branch=z9hG4bK|^Call-ID: )[\w-]{8,}/gm))];
const masked = (text) => standIns(text).reduce((sofar, token, at) => sofar.replaceAll(token, `TOKEN${at}`), text);
const unmasked = (text, real) => text.replace(/TOKEN(\d)/g, (mask, at) => standIns(real)[at] ?? mask);

const inSession = (call, method) => call.inDialog(method, 2, HEADERS, BODY);
const METHODS = ['INVITE', 'UPDATE', 'BYE', 'ACK', 'CANCEL'];

fuzz(
  'a SIP request in a session raises no error, and does not keep it from ending',
  damaged(
    METHODS.map((method) => masked(inSession(incomingCall({}, 'tcp'), method))),
    words,
  ),
  (text) => {
    const call = incomingCall({}, 'tcp');
    call.send(unmasked(text, inSession(call, 'INVITE')));
    const isEndedByIt = call.ends.length > 0;
    call.clock.advance(4_000_000);
    expect([call.ends.length, call.clock.pending]).toEqual([1, 0]);
    return isEndedByIt;
  },
  { outcomes: [true, false] },
);

const answer = (call, status) => responseText(call.last(), status, HEADERS);

fuzz(
  'a SIP response raises no error, and its invitation ends exactly once',
  damaged(
    [200, 486].map((status) => masked(answer(outgoingCall('tcp'), status))),
    words,
  ),
  (text) => {
    const call = outgoingCall('tcp');
    call.send(unmasked(text, answer(call, 200)));
    const isEndedByIt = call.finals.length > 0;
    call.clock.advance(100_000);
    // After a provisional response, it is for the caller to give up (RFC 3261 17.1.1.2).
    expect(/^\s*SIP\/2\.0 +1/i.test(text) ? [0, 1] : [1]).toContain(call.finals.length);
    return isEndedByIt;
  },
  { outcomes: [true, false] },
);

texts(
  'SIP streams',
  (text) => {
    const [wire, stream] = [octets(text), new MessageStream()];
    const at = (wire.length * 7919) % 900;
    let delivered = 0;
    for (const chunk of [wire.subarray(0, at), wire.subarray(at)]) stream.push(chunk, (m) => (delivered += m.length));
    // A keep-alive of two bare line feeds is delivered as four octets.
    expect(delivered).toBeLessThanOrEqual(2 * wire.length);
    return delivered;
  },
  INVITE.repeat(2),
);
