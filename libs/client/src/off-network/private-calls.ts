import { decodeMonp, encodeMonp, type Neighbour, type Origin, PORTS } from '@mcptt/off-network';
import { unlessGarbled } from '@mcptt/rtp';
import type { Call } from '../call/call.js';
import { McpttError, RefusedError } from '../errors.js';
import type { SetUpOptions } from '../options.js';
import type { PrivateTarget } from '../signalling/call-messages.js';
import { type Context, requireRight } from './context.js';
import { Peer } from './peer.js';
import type { Session } from './session.js';

/** Past this many, running or ringing, a caller is told that we are busy. */
export const MAX_PEERS = 32;
/** For the callee. A handset that has only just been switched on may not know the relays around it yet. */
const SEARCHES = 3;

/** All private calls share three ports, and are told apart by the other handset's address. */
export class PrivateCalls {
  readonly #peers = new Map<string, Peer>();
  #isClosed = false;

  constructor(private readonly context: Context) {
    const { station } = context;
    const { link } = station;
    link.listen(station.unicast(link.address, PORTS.callControl, 'monp'), (octets, from) =>
      this.#receive(octets, from),
    );
    link.listen(station.unicast(link.address, PORTS.privateSpeech, 'rtp'), (octets, { address }) =>
      this.#talkerAt(address)?.receive('speech', octets),
    );
    link.listen(station.unicast(link.address, PORTS.privateFloor, 'rtcp'), (octets, { address }) =>
      this.#talkerAt(address)?.receive('floor', octets),
    );
  }

  get sessions(): Session[] {
    return [...this.#peers.values()].flatMap(({ session }) => session ?? []);
  }

  get isBusy(): boolean {
    return [...this.#peers.values()].some(({ isBusy }) => isBusy);
  }

  async place(target: PrivateTarget, options: SetUpOptions): Promise<Call> {
    const what = `Calling ${target.peer}`;
    const running = [...this.#peers.values()].find(({ user, isBusy }) => user === target.peer && isBusy);
    if (running) return running.place(target, 'automatic', options);
    const mode = this.#authorise(target, what);
    let found: Neighbour | undefined;
    for (let searches = 0; !found && searches < SEARCHES; searches++) {
      found = await new Promise((resolve) => this.context.station.discovery.find(target.peer, resolve));
      options.signal?.throwIfAborted();
      if (this.#isClosed) throw new McpttError('The client is closed.');
    }
    if (!found) throw new RefusedError(what, 'callee-unreachable');
    const peer = this.#peerAt(found.address, found.user);
    if (!peer) throw new McpttError(`At most ${MAX_PEERS} private calls can be held off the network.`);
    return peer.place(target, mode, options);
  }

  close(): void {
    this.#isClosed = true;
    for (const peer of this.#peers.values()) peer.close();
    this.#peers.clear();
  }

  /** TS 22.179 5.6.1: only those whom the user is authorised to call. */
  #authorise({ peer, mode, duplex, urgency }: PrivateTarget, what: string): 'automatic' | 'manual' {
    const { context } = this;
    const { rights, privateCalls } = context.profile;
    if (duplex || mode === 'forced')
      throw new McpttError(`Off the network there are no ${duplex ? 'duplex' : 'forced'} calls.`);
    requireRight(context, 'privateCall', what, 'no-private-calls');
    if (privateCalls.mayCall?.includes(peer) === false) throw new RefusedError(what, 'may-not-call-user');
    if (urgency) requireRight(context, 'emergency', what);
    const chosen = mode ?? (rights.manualPrivateCall ? 'manual' : 'automatic');
    requireRight(context, `${chosen}PrivateCall`, what, `no-${chosen}-calls`);
    return chosen;
  }

  #receive(octets: Uint8Array, { address, hops }: Origin): void {
    const { identity, station, profile } = this.context;
    const message = unlessGarbled(() => decodeMonp(octets));
    if (!message || !('caller' in message) || ![message.caller, message.callee].includes(identity.uri)) return;
    const user = identity.nameOf(message.caller === identity.uri ? message.callee : message.caller);
    // With keys, the packet has proved whose certificate it is under.
    if (profile.keys && user !== station.discovery.neighbourAt(address)?.user) return;
    const isCall = message.type === 'setup' && message.callee === identity.uri;
    const peer = isCall ? this.#peerAt(address, user) : this.#peers.get(address);
    if (peer?.user === user) peer.machine.receive(message);
    else if (isCall) {
      const busy = encodeMonp({ ...message, type: 'reject', reason: 'busy' });
      const control = station.unicast(address, PORTS.callControl, 'monp');
      station.link.send(control, busy, profile.privateCalls.priority, { throughRelays: hops > 0 });
    }
  }

  /** With keys, a packet proves only that it is from whoever has last claimed the address. */
  #talkerAt(address: string): Peer | undefined {
    const { profile, station } = this.context;
    const peer = this.#peers.get(address);
    return !profile.keys || peer?.user === station.discovery.neighbourAt(address)?.user ? peer : undefined;
  }

  #peerAt(address: string, user: string): Peer | undefined {
    const known = this.#peers.get(address);
    if (known?.user === user) return known;
    if (known?.isBusy || (!known && this.#peers.size >= MAX_PEERS)) return undefined;
    known?.close();
    const peer = new Peer(this.context, user, address, () => this.#peers.delete(address));
    this.#peers.set(address, peer);
    return peer;
  }
}
