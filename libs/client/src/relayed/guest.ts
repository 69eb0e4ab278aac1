import type { GroupProfile, Station } from '@mcptt/off-network';
import { decodeRtp, isRtcp, unlessGarbled } from '@mcptt/rtp';
import { refusalResponse } from '@mcptt/signalling';
import {
  type HostPort,
  isRequest,
  leadingLineEnds,
  PING,
  PONG,
  randomToken,
  responseTo,
  serialize,
  type SipMessage,
  type SipRequest,
} from '@mcptt/sip';
import type { MediaSocket, Network, ServerFlow } from '../platform.js';
import { Allowance } from './allowance.js';
import {
  MAX_RELAYED_CALLS,
  type PassingCall,
  PassingCalls,
  type Sender,
  sipIn,
  type Subject,
  subjectOf,
} from './passing-calls.js';
import type { Listener, SharedVoice } from './shared-voice.js';
import { MAX_MEDIA_OCTETS, Tunnel, type TunnelEnds } from './tunnel.js';
import type { Packet } from './wire.js';

/** What one handset may send. Talking takes 50 packets a second. */
export const GUEST_RATES = { packets: { perSecond: 400, atOnce: 400 }, sip: { perSecond: 20, atOnce: 200 } };
/** Packets that wait while their socket is being opened. */
const MAX_UNSENT = 16;

export interface GatewayCounters {
  /** Messages, in both directions. */
  sip: number;
  /** Voice and floor packets passed to the server. */
  up: number;
  /** Those passed to a single handset. */
  down: number;
  /** Frames of groups that went on the sidelink once for all. */
  multicast: number;
  /** Further copies of them, which did not. */
  spared: number;
  /** Handsets and calls. */
  refused: number;
  /** Packets that were malformed, too many, or for no call. */
  dropped: number;
}

/** What all guests of a relay share. */
export interface Host {
  station: Station;
  network: Network;
  groups: readonly GroupProfile[];
  voice: SharedVoice;
  counters: GatewayCounters;
}

/** The relay's socket for one port of the handset's. */
interface Port extends Listener {
  socket?: MediaSocket;
  unsent: [Uint8Array, HostPort][];
}

/**
 * A handset behind this relay, which is a NAT to it. The handset never says where a packet should go: SIP goes down
 * its flow to our server, and media to where that server's SDP has said.
 */
export class Guest {
  readonly #tunnel: Tunnel;
  readonly #calls: PassingCalls;
  readonly #ports = new Map<number, Port>();
  /** The calls whose media may pass. */
  readonly #carried = new WeakSet<PassingCall>();
  readonly #allowances: Record<keyof typeof GUEST_RATES, Allowance>;
  readonly #since: number;

  /** @param sharedGroups those whose voice it takes by multicast */
  constructor(
    private readonly host: Host,
    ends: TunnelEnds,
    private readonly flow: ServerFlow,
    private readonly sharedGroups: readonly GroupProfile[],
    onGone: () => void,
  ) {
    const { radio, profile } = host.station;
    const { clock } = radio;
    this.#since = clock.now();
    this.#allowances = {
      packets: new Allowance(clock, GUEST_RATES.packets),
      sip: new Allowance(clock, GUEST_RATES.sip),
    };
    this.#calls = new PassingCalls(clock, profile, () => this.#matchSockets());
    this.#tunnel = new Tunnel(host.station, ends, {
      onSip: (octets) => this.#sipFromHandset(octets),
      onMedia: (port, octets) => this.#mediaFromHandset(port, octets),
      onClosed: () => {
        this.#calls.close();
        this.#matchSockets();
        flow.close();
        onGone();
      },
    });
  }

  receive(packet: Extract<Packet, { type: 'up' | 'down' }>): void {
    if (this.#allowances.packets.take()) this.#tunnel.receive(packet);
    else this.#drop();
  }

  sipFromServer(octets: Uint8Array): void {
    const message = sipIn(octets);
    if (!this.#tunnel.isOpen || (message && this.#refuses(message, 'server'))) return;
    const known = message && this.#calls.of(message);
    const groupBefore = known?.group;
    this.#tunnel.send({ type: 'sip', octets }, this.#calls.note(message, 'server'));
    this.host.counters.sip++;
    const call = message && this.#calls.of(message);
    if (!call?.isConfirmed) return;
    // A call that the server merges into a temporary group goes on.
    if (this.#carries(call)) this.#carried.add(call);
    else if (call.group !== groupBefore && !(message && isRequest(message))) this.#carried.delete(call);
  }

  close(): void {
    this.#tunnel.close();
  }

  #sipFromHandset(octets: Uint8Array): void {
    // A message that is left out would leave its transaction hanging.
    if (!this.#allowances.sip.take()) return this.close();
    if (leadingLineEnds(octets) === octets.length)
      return void this.flow.send(octets.length < PING.length ? PONG : PING);
    const message = sipIn(octets);
    if (!message) return this.#drop();
    if (this.#refuses(message, 'handset')) return;
    this.#calls.note(message, 'handset');
    this.#matchSockets();
    this.host.counters.sip++;
    // Written anew, so that nothing gets through behind the message that we have read.
    this.flow.send(serialize(message));
  }

  /** Answers a request for a call that this relay does not carry, in place of the party that it is meant for. */
  #refuses(message: SipMessage, sender: Sender): boolean {
    if (!isRequest(message)) return false;
    const detail = this.#objectionTo(message, sender);
    if (detail === undefined) return false;
    const { station, counters } = this.host;
    const [status, content] = refusalResponse({ refused: 'not-relayed', detail }, station.profile.domain);
    // To the server, this device is only unavailable.
    const response = responseTo(message, this.flow, sender === 'server' ? 480 : status, content, randomToken());
    const priority = this.#calls.priorityOf(subjectOf(message, sender) ?? { group: undefined, urgency: undefined });
    if (sender === 'server') this.flow.send(serialize(response));
    else this.#tunnel.send({ type: 'sip', octets: serialize(response) }, priority);
    counters.refused++;
    return true;
  }

  #objectionTo(request: SipRequest, sender: Sender): string | undefined {
    const { user } = this.host.station.profile;
    if (request.method === 'REFER') return 'it takes no pre-established sessions';
    if (request.method !== 'INVITE' || this.#calls.of(request)) return undefined;
    if (this.#calls.isFull) return `it takes ${MAX_RELAYED_CALLS} calls of one handset`;
    const subject = subjectOf(request, sender);
    // The server may refresh a session that began by another way. It gets no media before the handset has moved it.
    if (!subject) return sender === 'server' ? undefined : 'it takes only group calls and private calls';
    return this.#carries(subject) ? undefined : `${user} does not relay ${subject.group}`;
  }

  #carries({ group, urgency }: Subject): boolean {
    return group === undefined || urgency === 'system' || this.host.groups.some(({ id }) => id === group);
  }

  /** Keeps one socket for each port that the handset has named in a call. */
  #matchSockets(): void {
    const wanted = this.#calls.ports;
    for (const [number, { socket }] of this.#ports) {
      if (wanted.includes(number)) continue;
      this.#ports.delete(number);
      socket?.close();
    }
    for (const number of wanted) if (!this.#ports.has(number)) void this.#open(number);
  }

  async #open(number: number): Promise<void> {
    const port: Port = {
      since: this.#since,
      unsent: [],
      follow: (stream, from, payloadType, priority) =>
        this.#tunnel.send({ type: 'follow', port: number, stream, from, payloadType }, priority),
    };
    this.#ports.set(number, port);
    const socket = await this.host.network
      .openSocket(this.flow.local.host, (octets, from) => this.#mediaFromServer(number, port, octets, from))
      .catch(() => this.close());
    if (!socket || this.#ports.get(number) !== port) return socket?.close();
    port.socket = socket;
    for (const [octets, to] of port.unsent.splice(0)) socket.send(octets, to);
  }

  #mediaFromHandset(number: number, octets: Uint8Array): void {
    const [port, way] = [this.#ports.get(number), this.#calls.at(number)];
    if (!port || !way || !this.#carried.has(way.call) || octets.length > MAX_MEDIA_OCTETS) return this.#drop();
    this.host.counters.up++;
    if (port.socket) port.socket.send(octets, way.server);
    else if (port.unsent.length < MAX_UNSENT) port.unsent.push([octets, way.server]);
  }

  #mediaFromServer(number: number, port: Port, octets: Uint8Array, from: HostPort): void {
    const { counters, voice } = this.host;
    const way = this.#calls.at(number);
    const isFromServer = way?.server.host === from.host && way.server.port === from.port;
    if (!isFromServer || !this.#carried.has(way.call) || octets.length > MAX_MEDIA_OCTETS) return this.#drop();
    const { call } = way;
    const priority = this.#calls.priorityOf(call);
    const group = this.sharedGroups.find(({ id }) => id === call.group);
    const packet = group && !isRtcp(octets) ? unlessGarbled(() => decodeRtp(octets)) : undefined;
    const format = call.server?.speech.formats.find(({ payloadType }) => payloadType === packet?.payloadType);
    const fate = group && packet && format ? voice.pass({ group, format, packet, octets, priority }, port) : 'missed';
    if (fate === 'missed') this.#tunnel.sendMedia(number, octets, priority);
    counters[fate === 'missed' ? 'down' : fate]++;
  }

  #drop(): void {
    this.host.counters.dropped++;
  }
}
