import type { FloorInput, FloorNotice, FloorView, LegPlan, VoiceFrame } from '@mcptt/contracts';
import { type FloorMessage, withPayloadType } from '@mcptt/rtp';
import { SimulatedClock } from '@mcptt/time';
import type { CallListener, Datagram } from '../relay/links.js';
import { Relay } from '../relay/relay.js';
import { ScriptedTranscoder } from './scripted-transcoder.js';
import { FORMAT, frame, Handset, type HandsetOptions } from './handset.js';

export const TAIL_MS = 120;
export const RIGHTS = { priority: 5, receiveOnly: false, queueing: true };

type LegOptions = Partial<HandsetOptions> & { plan?: Partial<LegPlan>; call?: string };

/** A relay on a simulated clock, with no socket. The test plays the arbiter and the other edges of the call `fire`. */
export class SimulatedEdge {
  readonly clock = new SimulatedClock(1_000_000);
  readonly transcoder = new ScriptedTranscoder(this.clock);
  readonly relay: Relay;
  /** To handsets, to the arbiter, and to other edges. */
  readonly sent: Datagram[] = [];
  readonly submitted: FloorInput[] = [];
  readonly published: VoiceFrame[] = [];
  /** To gateways, if there are any. */
  broadcast: VoiceFrame[] | undefined;
  readonly subscriptions = new Map<string, CallListener>();
  /** The arbiter's latest. */
  view: FloorView = { epoch: 1, version: 1, sequence: 1, indicator: 0x8400 };
  /** Whether its calls have no floor. */
  duplex = false;
  #hosts = 0;

  constructor() {
    let ssrc = 1000;
    this.relay = new Relay({
      clock: this.clock,
      transcoder: this.transcoder,
      lanes: 2,
      randomSsrc: () => ++ssrc,
      outlet: {
        send: (datagrams) => this.sent.push(...datagrams),
        fanOut: (listeners) => (rtp) => {
          for (const { payloadType, ...to } of listeners) {
            this.sent.push({ ...to, channel: 'speech', octets: withPayloadType(rtp, payloadType) });
          }
        },
      },
      joinCall: (call, _group, listener) => {
        this.subscriptions.set(call, listener);
        return {
          publish: (voice) => this.published.push(voice),
          isBroadcast: () => this.broadcast !== undefined,
          broadcast: (voice) => this.broadcast.push(voice),
          leave: () => this.subscriptions.delete(call),
          submit: async (input) => {
            this.submitted.push(input);
            if (input.type === 'sync') listener.onNotice({ type: 'view', view: this.view });
          },
        };
      },
    });
  }

  receive(datagram: Datagram) {
    this.relay.receive(datagram);
  }

  /** A handset without a leg. */
  handset(options: Partial<HandsetOptions> = {}) {
    return new Handset(this, { host: `192.0.2.${++this.#hosts}`, ...options });
  }

  open(legs: LegPlan[], call = 'fire') {
    return this.relay.open({ call, group: call, format: FORMAT, queueing: true, duplex: this.duplex, legs });
  }

  /** Opens the leg of a handset that has not answered yet. */
  invite(name: string, { plan, call, ...options }: LegOptions = {}) {
    const handset = this.handset(options);
    const behindNat = handset.sdp.speech.host !== handset.host;
    const usual = { leg: name, user: name, signallingHost: handset.host, behindNat, rights: RIGHTS };
    [handset.leg] = this.open([{ ...usual, ...plan }], call).legs;
    return handset;
  }

  answer({ leg, host, sdp }: Handset) {
    this.relay.connect(leg.id, host, sdp);
  }

  /** A handset that is in the call, and has read what it was told on entering. */
  join(name: string, options: LegOptions = {}) {
    const handset = this.invite(name, options);
    this.answer(handset);
    handset.received();
    return handset;
  }

  notify(notice: FloorNotice) {
    this.subscriptions.get('fire').onNotice(notice);
  }

  tell(leg: string, message: FloorMessage, epoch = this.view.epoch) {
    this.notify({ type: 'tell', epoch, leg, message });
  }

  /** The view that would grant `leg` the floor next. */
  nextGrant(leg: string): FloorView {
    const { epoch, version, sequence, indicator } = this.view;
    const talker = { leg, user: leg, ssrc: 77, ...RIGHTS };
    const burst = { id: { epoch, number: version + 1 }, talker, seconds: 30 };
    return { epoch, version: version + 1, sequence: sequence + 1, indicator, burst };
  }

  show(view: FloorView) {
    this.view = view;
    this.notify({ type: 'view', view });
  }

  grant(leg: string) {
    this.show(this.nextGrant(leg));
  }

  /** The arbiter has had the talker's Release. */
  endBurst() {
    this.show({ ...this.view, version: this.view.version + 1, burst: { ...this.view.burst, tailMs: TAIL_MS } });
  }

  idle() {
    this.show({ ...this.nextGrant(''), burst: undefined });
  }

  /** One frame every 20 ms. */
  talk(handset: Handset, numbers: number[]) {
    for (const number of numbers) {
      handset.say(number);
      this.clock.advance(20);
    }
  }

  fromAnotherEdge(view: FloorView, numbers: number[]) {
    for (const number of numbers) this.subscriptions.get('fire').onFrame({ burst: view.burst.id, rtp: frame(number) });
  }

  inputs(type: FloorInput['type']) {
    return this.submitted.filter((input) => input.type === type);
  }

  /** Lets time pass for code that sleeps, and so needs turns of the microtask queue. */
  async pass(duration: number) {
    for (let passed = 0; passed < duration; passed += 10) {
      this.clock.advance(10);
      for (let turn = 0; turn < 3; turn++) await undefined;
    }
  }
}

/** An edge on which Alice and Bob are in an idle call. */
export function edgeWithTwo() {
  const edge = new SimulatedEdge();
  return { edge, alice: edge.join('alice'), bob: edge.join('bob') };
}
