import { SimulatedClock } from '@mcptt/time';
import { SipEndpoint } from '../endpoint.js';
import { parseMessage } from '../message/parse.js';
import { octets, responseText, textOf } from './wire-text.js';

export const PARTIES = { uri: 'sip:alice@example.org', from: 'sip:service@example.org', to: 'sip:alice@example.org' };

/** An endpoint on simulated time, and a peer whose every message the test writes. Nothing touches a socket. */
export function scriptedPeer(transport = 'udp', options = {}) {
  const clock = new SimulatedClock();
  const wire = [];
  const transactions = [];
  const malformed = [];
  const flow = {
    id: 'alice',
    transport,
    remote: { host: '192.0.2.1', port: 5070 },
    local: { host: '192.0.2.9', port: 5060 },
    isOpen: true,
    send(message) {
      if (this.isOpen) wire.push({ at: clock.now(), text: textOf(message) });
      return this.isOpen;
    },
  };
  const endpoint = new SipEndpoint({
    clock,
    onRequest: (transaction) => transactions.push(transaction),
    onMalformed: (cause) => malformed.push(cause),
    onError: (error) => {
      throw error;
    },
    ...options,
  });

  /** What the endpoint has sent: everything, or only one method or status. */
  const sent = (kind?: string | number) =>
    wire
      .map(({ at, text }) => ({ at, text, ...parseMessage(octets(text)).message }))
      .filter(({ method, status }) => kind === undefined || kind === (method ?? status));
  const send = (text: string, over = flow) => endpoint.receive(octets(text), over);
  const last = (kind?: string | number) => sent(kind).at(-1);
  return {
    clock,
    endpoint,
    flow,
    wire,
    transactions,
    malformed,
    sent,
    send,
    last,
    kinds: () => sent().map(({ method, status }) => method ?? status),
    times: (kind: string | number) => sent(kind).map(({ at }) => at),
    /** Responds to the latest request of this method. */
    answer: (method: string, status: number, headers = {}) => send(responseText(last(method), status, headers)),
  };
}
