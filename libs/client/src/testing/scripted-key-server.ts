import { SipHeaders } from '@mcptt/sip';
import { SimulatedClock } from '@mcptt/time';
import { Keyring } from '../encryption/keyring.js';

export const keyOf = (id) => ({ id, key: id.toString(16).padStart(32, '0') });
export const settle = () => new Promise((resolve) => setImmediate(resolve));

/** Leaves the keys as they are. */
const TRANSPORT = {
  type: 'application/json',
  expect: async () => ({ recipient: 'us', open: async (envelope) => JSON.parse(envelope) }),
};

/** A real keyring, whose requests wait until the test answers them. */
export class ScriptedKeyServer {
  clock = new SimulatedClock();
  requests = [];
  keyring = new Keyring(
    {
      request: (_what, _method, { headers }) =>
        new Promise((resolve, reject) => this.requests.push({ headers, resolve, reject })),
    },
    TRANSPORT,
    this.clock,
  );

  /** Answers the oldest request with the keys of these ids, or with an error. */
  async answer(...ids) {
    await settle();
    const { resolve, reject } = this.requests.shift();
    if (ids[0] instanceof Error) reject(ids[0]);
    else resolve({ headers: new SipHeaders({ 'Content-Type': TRANSPORT.type }), body: JSON.stringify(ids.map(keyOf)) });
    await settle();
  }

  async give(group, ...ids) {
    void this.keyring.need({ group });
    await this.answer(...ids);
  }
}
