import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { bodyParts, MalformedSip, MessageStream } from './index.js';
import { scriptedPeer } from './testing/scripted-peer.js';
import { incomingCall, outgoingCall } from './testing/sessions.js';
import { octets, requestText, responseText } from './testing/wire-text.js';

const RUNS = { seed: 3261, numRuns: 300 };
const PIECES = ['', ...'\r\n\0 ;,:=<>"\\%@*é', '\r\n', '\r\n\r\n', '-1', '9'.repeat(20), ';tag=', '--b\r\n'];
const edits = fc.array(fc.tuple(fc.noBias(fc.nat(9999)), fc.nat(12), fc.constantFrom(...PIECES)), { maxLength: 4 });

function damage(text, list) {
  return list.reduce((result, [place, cut, piece]) => {
    const at = place % (result.length + 1);
    return result.slice(0, at) + piece + result.slice(at + cut);
  }, text);
}

const HEADERS = {
  Contact: '"A" <sip:alice@192.0.2.1>;expires=1',
  'Record-Route': '<sip:near;lr>, <sip:far>',
  Supported: 'timer',
  'Session-Expires': '90;refresher=uas',
  'Min-SE': 90,
  'Content-Type': 'multipart/mixed;boundary=b',
};
const BODY = '--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n--b\r\n\r\ntext\r\n--b--';

// The scripted peer throws whatever reaches onError, so these fail on that as well.

test('noise and damaged requests never raise an error, and leave no timers', () => {
  const request = edits.map((list) => octets(damage(requestText('INVITE', HEADERS, BODY), list)));
  const property = fc.property(fc.oneof(request, request, fc.uint8Array()), (datagram) => {
    const onRequest = (transaction) => transaction.respond(bodyParts(transaction.request).length ? 200 : 488);
    const { clock, endpoint, flow } = scriptedPeer('udp', { onRequest });
    endpoint.receive(datagram, flow);
    clock.advance(32_000);
    expect(clock.pending).toBe(0);
  });
  fc.assert(property, RUNS);
});

test('damaged requests in a session never raise an error, or keep it from ending', () => {
  const property = fc.property(fc.constantFrom('INVITE', 'UPDATE', 'BYE', 'ACK', 'CANCEL'), edits, (method, list) => {
    const { clock, send, inDialog, ends } = incomingCall({}, 'tcp');
    send(damage(inDialog(method, 2, HEADERS, BODY), list));
    clock.advance(4_000_000);
    expect([ends.length, clock.pending]).toEqual([1, 0]);
  });
  fc.assert(property, RUNS);
});

test('damaged responses never raise an error, and an invitation ends exactly once', () => {
  const property = fc.property(fc.constantFrom(200, 486), edits, (status, list) => {
    const { clock, send, last, finals } = outgoingCall('tcp');
    send(damage(responseText(last(), status, HEADERS), list));
    clock.advance(100_000);
    expect(finals).toHaveLength(1);
  });
  fc.assert(property, RUNS);
});

test('a damaged stream yields only pieces of itself, or throws MalformedSip', () => {
  const property = fc.property(edits, fc.nat(900), (list, at) => {
    const wire = octets(damage(requestText('INVITE', HEADERS, BODY).repeat(2), list));
    const stream = new MessageStream();
    let delivered = 0;
    try {
      for (const chunk of [wire.subarray(0, at), wire.subarray(at)]) stream.push(chunk, (m) => (delivered += m.length));
    } catch (error) {
      if (!(error instanceof MalformedSip)) throw error;
    }
    expect(delivered).toBeLessThanOrEqual(wire.length);
  });
  fc.assert(property, RUNS);
});
