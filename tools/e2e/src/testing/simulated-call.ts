import { jest } from '@jest/globals';
import type { FloorPolicy } from '@mcptt/contracts';
import { type CallListener, Relay } from '@mcptt/media-edge/core';
import { decodeRtp, withPayloadType } from '@mcptt/rtp';
import { type Millis, SimulatedClock } from '@mcptt/time';
import { SimulatedFloorControl } from './simulated-floor-control.js';
import { FORMAT, SimulatedHandset, wordsIn } from './simulated-handset.js';
import { Air, CALM, OrderedBus, seededRandom } from './simulated-links.js';

const NAMES = ['alice', 'bob', 'carol', 'dave', 'erin'];
const EDGES = ['198.51.100.1', '198.51.100.2'];
const PORTS = { speech: 20_000, floor: 20_002 };
const POLICY: FloorPolicy = { queueing: true, queueLimit: 3, talkLimitMs: 30_000, hangTimeMs: 600_000 };

/** A call with one handset for each priority, on two edges in turn. It seeds `Math.random`, which the test restores. */
export async function simulateCall({
  priorities = [5, 5, 5],
  urgencies = [],
  policy = {},
  weather = CALM,
  busMs = 5,
  seed = 1,
  FloorControl = SimulatedFloorControl,
} = {}) {
  jest.spyOn(Math, 'random').mockImplementation(seededRandom(~seed));
  const world = new SimulatedCall({ ...POLICY, ...policy }, busMs, seededRandom(seed));
  world.floorControl = new FloorControl(world);
  await world.floorControl.start(priorities.length);
  for (const [index, priority] of priorities.entries()) await world.join(priority, urgencies[index]);
  await world.pass(100);
  world.air.weather = weather;
  return world;
}

/** The real arbiter, relays and SDK calls on one simulated clock. This class stands in for their shells. */
export class SimulatedCall {
  readonly clock = new SimulatedClock();
  readonly handsets: SimulatedHandset[] = [];
  /** Every frame that a handset has transmitted, in order. */
  readonly spoken: string[] = [];
  readonly air: Air;
  readonly bus: OrderedBus;
  floorControl;
  readonly #relays = new Map<string, Relay>();
  readonly #subscribers = new Map<string, CallListener>();
  readonly #left: string[] = [];

  constructor(
    readonly policy: FloorPolicy,
    busMs: Millis,
    readonly random: () => number,
  ) {
    const { clock } = this;
    this.air = new Air(clock, random, CALM);
    this.bus = new OrderedBus(clock, random, busMs);
    for (const edge of EDGES) {
      const relay = new Relay({
        clock,
        lanes: 1,
        // All its handsets have one format.
        transcoder: undefined,
        outlet: this.#outletOf(edge),
        randomSsrc: () => 1 + Math.floor(random() * (2 ** 32 - 1)),
        joinCall: (_call, _group, listener) => this.#subscribe(edge, listener),
      });
      this.#relays.set(edge, relay);
    }
  }

  get watch() {
    return this.floorControl.watch;
  }

  /** From an arbiter to every edge. */
  notify(from: string, notice) {
    for (const edge of EDGES) this.#toSubscriber(from, edge, (call) => call.onNotice(notice));
  }

  /** Who the arbiter thinks has the floor, and who waits for it. */
  get floor() {
    const { hold, queue } = this.floorControl.arbiter.state;
    return { holder: hold?.talker.leg, queue: queue.map(({ leg }) => leg) };
  }

  /** Lets time pass in steps, with turns of the microtask queue for the code that awaits. */
  async pass(duration: Millis) {
    const { stepMs, turns } = this.floorControl.pace;
    for (let left = duration; left > 0; left -= stepMs) {
      this.clock.advance(Math.min(left, stepMs));
      for (let turn = turns(); turn > 0; turn--) await undefined;
    }
  }

  async join(priority: number, urgency?: string) {
    const index = this.handsets.length;
    const handset = new SimulatedHandset(this, NAMES[index], `192.0.2.${index + 1}`);
    this.handsets.push(handset);
    const [{ name, host }, { queueing }, edge] = [handset, this.policy, this.#edgeOf(handset)];
    const relay = this.#relays.get(edge);
    const rights = { priority, urgency, queueing, receiveOnly: false };
    const plan = { leg: name, user: name, signallingHost: host, behindNat: false, rights };
    const [leg] = relay.open({ call: 'fire', group: 'fire', format: FORMAT, queueing, legs: [plan] }).legs;
    relay.connect(name, host, await handset.offer(queueing));
    handset.enter({
      speech: { host: edge, port: PORTS.speech, formats: [FORMAT] },
      floor: { host: edge, port: PORTS.floor, queueing, floorSsrc: leg.secretSsrc, talkerSsrc: leg.talkerSsrc },
    });
  }

  toEdge(address, to, octets: Uint8Array) {
    const channel = to.port === PORTS.speech ? 'speech' : 'floor';
    this.air.carry(() => this.#relays.get(to.host).receive({ lane: 0, channel, address, octets }));
  }

  /** What call control does on a BYE. It goes on trying until the floor has an owner. */
  async onHangUp(handset: SimulatedHandset) {
    const edge = this.#edgeOf(handset);
    this.#left.push(handset.name);
    const update = () => {
      if (!this.floorControl.arbiter) return void this.clock.after(100, update);
      const participants = this.handsets.length - this.#left.length;
      this.floorControl.handle({ type: 'roster', policy: this.policy, participants, left: [handset.name] });
    };
    this.bus.carry('call-control', 'arbiter', update);
    this.bus.carry('call-control', edge, () => void this.#relays.get(edge).close([handset.name], false));
  }

  #edgeOf(handset: SimulatedHandset) {
    return EDGES[this.handsets.indexOf(handset) % EDGES.length];
  }

  #outletOf(edge: string) {
    const send = ({ channel, address, octets }) => {
      const handset = this.handsets.find(({ host }) => host === address.host);
      if (channel === 'speech') this.watch.onSent(handset.name, wordsIn(decodeRtp(octets).payload));
      this.air.carry(() => handset.receive(address.port, octets, { host: edge, port: PORTS[channel] }));
    };
    return {
      send: (datagrams) => datagrams.forEach(send),
      fanOut: (listeners) => (rtp) => {
        for (const { address, payloadType } of listeners) {
          send({ channel: 'speech', address, octets: withPayloadType(rtp, payloadType) });
        }
      },
    };
  }

  #subscribe(edge: string, listener: CallListener) {
    this.#subscribers.set(edge, listener);
    return {
      leave: () => this.#subscribers.delete(edge),
      submit: (input) => new Promise<void>((resolve) => this.#submit(edge, input, resolve)),
      publish: (frame) => {
        this.watch.onLetIn(wordsIn(decodeRtp(frame.rtp).payload), frame.burst);
        for (const other of EDGES) if (other !== edge) this.#toSubscriber(edge, other, (call) => call.onFrame(frame));
      },
    };
  }

  #submit(edge: string, input, done: () => void) {
    this.floorControl.submit(edge, input, (from, view) => {
      if (!from) return done();
      this.#toSubscriber(from, edge, (call) => {
        if (view) call.onNotice({ type: 'view', view });
        done();
      });
    });
  }

  #toSubscriber(from: string, edge: string, deliver: (call: CallListener) => void) {
    this.bus.carry(from, edge, () => {
      const call = this.#subscribers.get(edge);
      if (call) deliver(call);
    });
  }
}
