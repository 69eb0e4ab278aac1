// Real clients of the SDK with no server, on a simulated clock and an ether in memory.
import { setImmediate as settle } from 'node:timers/promises';
import { Client } from '@mcptt/client';
import { nodeCryptography } from '@mcptt/off-network/node';
import { profileOf } from '@mcptt/off-network/testing';
import { Ether, seededRandom } from '@mcptt/radio';
import { SimulatedClock } from '@mcptt/time';
import { numberedFrames } from './speech.js';

const STEP_MS = 10;
/** The tests send payloads, and not sound. */
const codecs = { whyNoEncoder: () => undefined, open: async () => ({ close: () => undefined }) };

export class Crew {
  clock = new SimulatedClock(1_800_000_000_000);
  handsets = [];

  /** `conditions` are the ether's. */
  constructor({ seed = 1, ...conditions } = {}) {
    this.random = seededRandom(seed);
    this.ether = new Ether(this.clock, { seed, delayMs: 2, ...conditions });
    this.air = [];
    this.ether.tap((packet) => this.air.push(packet));
  }

  /** `options` are those of `profileOf`. `heard` has each burst that it has played, and `told` every other event. */
  async handset(user, { tuned = ['fire'], location = undefined, random = this.random, ...options } = {}) {
    const sidelink = this.ether.sidelink(user);
    const client = await Client.connect(
      { clock: this.clock, codecs, offNetwork: { sidelink, cryptography: nodeCryptography, random } },
      { profile: profileOf(user, options), codecs: ['opus'], location },
    );
    Object.assign(client, { sidelink, address: sidelink.address, heard: [], joined: [], told: [] });
    const note = (emitter, names) =>
      names.map((name) => emitter.on(name, (...what) => client.told.push([name, ...what])));
    note(client, ['urgency', 'alert', 'ringing']);
    client.on('call', (call) => {
      let payloads = [];
      client.joined.push(call);
      note(call, ['granted', 'denied', 'queued', 'warning', 'revoked', 'taken', 'idle', 'ended']);
      call.on('frame', ({ payload }) => payloads.push(Uint8Array.from(payload)));
      call.on('burstEnd', (summary) => {
        client.heard.push({ ...summary, payloads });
        payloads = [];
      });
    });
    await client.affiliate(...tuned);
    if (options.relay) client.relaying = client.relay({ toNetwork: false });
    this.handsets.push(client);
    return client;
  }

  /** `{ alice: options }`, in that order. */
  async of(users) {
    const handsets = [];
    for (const [user, options] of Object.entries(users)) handsets.push(await this.handset(user, options));
    await this.pass(300);
    return handsets;
  }

  async pass(ms) {
    for (let left = ms; left > 0; left -= STEP_MS) {
      this.clock.advance(Math.min(left, STEP_MS));
      await settle();
    }
  }

  /** Lets time pass until the promise has settled. */
  async until(promise, limitMs = 120_000) {
    let isDone = false;
    const done = promise.finally(() => (isDone = true));
    done.catch(() => undefined);
    await settle();
    for (let waited = 0; !isDone; waited += STEP_MS) {
      if (waited > limitMs) throw new Error('It never settled.');
      await this.pass(STEP_MS);
    }
    return done;
  }

  /** Presses in a group or a call, and resolves to the call once the floor is granted. */
  async take(client, where = 'fire', options = {}) {
    const call = typeof where === 'string' ? await this.until(client.call(where, { press: true, ...options })) : where;
    const outcome = await this.until(call.press());
    if (!outcome.granted) throw new Error(`The floor was denied: ${outcome.cause}`);
    return call;
  }

  /** One whole burst, which has been played when this resolves to its frames. */
  async say(client, where = 'fire', count = 10, options = {}) {
    const frames = numberedFrames(count, Math.floor(this.random() * 256));
    const call = await this.take(client, where, options);
    await this.until(call.send(frames));
    await call.release();
    await this.pass(500);
    return frames;
  }
}

/** The details of each such event that a handset has had. */
export const toldTo = (client, name) => client.told.filter(([each]) => each === name).map(([, what]) => what);
