import { countRefusal, KeyedQueue, SETTINGS } from '@mcptt/platform';
import { ECDH_TRANSPORT, GROUP_DIRECTORY } from '@mcptt/signalling';
import { type Arrival, type Flow, isWebSocket, linkOf, type Load, type Rejection, type SipRequest } from '@mcptt/sip';
import { systemClock } from '@mcptt/time';
import { Inject, Injectable } from '@nestjs/common';
import { clientKeyOf, type Incoming, senderOf } from '../server/incoming.js';
import { ProxiedFlow } from '../server/proxied-flow.js';
import type { Settings } from '../settings.js';
import { claimsEmergency } from './claims.js';
import { Door, OVERLOADED, SHARES, type Visitor } from './door.js';
import { Members } from './members.js';
import { type Rank, Turnstile } from './turnstile.js';

/** A UDP transaction is remembered for 32 s, so this allows some 3,000 requests a second. */
const MAX_TRANSACTIONS = 100_000;
const MAX_WAITING_PER_CLIENT = 512;
const REGISTERING = ['REGISTER', 'PUBLISH', 'SUBSCRIBE'];

type Handle = (hasQueued: boolean) => Promise<void>;

/** Decides which requests are taken on, and in what order. Each client's are handled in the order of their arrival. */
@Injectable()
export class Reception {
  /** Past this not even an emergency has room. */
  static readonly MAX_TRANSACTIONS = SHARES.emergency * MAX_TRANSACTIONS;

  readonly #door: Door;
  readonly #turnstile = new Turnstile(systemClock);
  readonly #turns = new KeyedQueue(Infinity);
  readonly #visitors = new WeakMap<SipRequest, Visitor>();
  /** By client, how many of its emergencies wait for their turn. Nothing of that client's then waits for others. */
  readonly #hurried = new Map<string, number>();

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly members: Members,
  ) {
    const octets = settings.MCPTT_MAX_REQUESTS_MB * 2 ** 20;
    this.#door = new Door(systemClock, { transactions: MAX_TRANSACTIONS, octets });
  }

  /** Before anything is kept of a request. */
  admit(arrival: Arrival, load: Load): Rejection | undefined {
    const visitor = this.#visitorOf(arrival);
    const refusal = this.#door.judge(visitor, load);
    if (refusal) countRefusal(refusal.limit);
    else if (visitor.standing !== 'in-call') this.#visitors.set(arrival.request, visitor);
    return refusal;
  }

  /** Runs `handle` in its turn, or refuses the request. */
  async serve(incoming: Incoming, handle: Handle): Promise<void> {
    const { clientKey, request } = incoming;
    const visitor = this.#visitors.get(request);
    if (!visitor) throw new Error('the request has not been admitted');
    this.#visitors.delete(request);
    incoming.isEmergency = visitor.standing !== 'stranger' && visitor.claimsEmergency();
    const waiting = this.#turns.lengthOf(clientKey);
    const isHurried = waiting > 0 && this.#door.letsEmergencyPast(visitor);
    if (waiting >= MAX_WAITING_PER_CLIENT && !isHurried) {
      countRefusal('request-rate');
      return incoming.refuse({ refused: 'unavailable', detail: 'too many requests of this client are waiting' });
    }
    if (isHurried) this.#hurry(clientKey, 1);

    let handling: Promise<void> | undefined;
    await this.#turns.run(clientKey, () => {
      if (isHurried) this.#hurry(clientKey, -1);
      const ended = new Promise<void>((resolve) => (incoming.endTurn = resolve));
      return Promise.race([(handling = this.#pass(incoming, visitor, handle)), ended]);
    });
    await handling;
  }

  #hurry(clientKey: string, more: number): void {
    const count = (this.#hurried.get(clientKey) ?? 0) + more;
    if (count > 0) this.#hurried.set(clientKey, count);
    else this.#hurried.delete(clientKey);
    this.#turnstile.hurry(clientKey);
  }

  async #pass(incoming: Incoming, visitor: Visitor, handle: Handle): Promise<void> {
    const { clientKey, request, flow, origin } = incoming;
    // The request before it may have signed it in.
    const isMember = (): boolean => origin.isAsserted === true || this.members.find(flow, origin) !== undefined;
    const rank = this.#hurried.has(clientKey) ? undefined : rankOf(request, isMember(), visitor);
    if (!rank) return handle(false);

    const isSuspect = (): boolean => rank !== 'member' && this.#door.suspects(visitor);
    const hasPassed = await this.#turnstile.pass({ rank, key: clientKey, isSuspect }, async () => {
      try {
        await handle(true);
      } finally {
        const cause = incoming.refusal?.refused;
        if (!isMember() && cause !== 'unavailable' && !incoming.transaction.isAnsweredWith(401))
          this.#door.noteFruitless(visitor, {
            wasUrgent: rank === 'urgent',
            hasFailedSignIn: cause === 'authorisation-failed',
          });
      }
    });
    if (hasPassed) return;
    countRefusal(OVERLOADED.limit);
    incoming.refuse({ refused: 'unavailable', detail: OVERLOADED.cause });
  }

  #visitorOf({ request, flow, isExpected }: Arrival): Visitor {
    const proxy = flow instanceof ProxiedFlow ? flow.proxy : undefined;
    let claim: boolean | undefined;
    const common = { address: addressOf(flow), claimsEmergency: () => (claim ??= claimsEmergency(request)) };
    // A trusted proxy that hides its clients has one flow for them all.
    if (isExpected)
      return { ...common, standing: 'in-call', sender: proxy?.isTrusted ? undefined : flow.id, client: flow.id };

    const sender = senderOf(request, flow);
    const client = proxy?.isTrusted ? clientKeyOf(flow, sender.publicId) : flow.id;
    const member = this.members.find(flow, sender) ?? (sender.isAsserted && client);
    if (member) return { ...common, standing: 'member', sender: member, client };
    // Anybody can pass for a proxy, and so have as many flows as they like.
    return { ...common, standing: 'stranger', sender: proxy?.isTrusted ? client : linkOf(flow).id, client };
  }
}

/** Undefined for a request that need not wait. */
function rankOf({ method, headers }: SipRequest, isMember: boolean, visitor: Visitor): Rank | undefined {
  if (isMember) return REGISTERING.includes(method) ? 'member' : undefined;
  const asksServices = [GROUP_DIRECTORY, ECDH_TRANSPORT.type].some((type) => headers.includes('Accept', type));
  if (method === 'OPTIONS' && !asksServices) return undefined;
  const isUrgent = /^(urgent|emergency)$/i.test(headers.get('Priority') ?? '') || visitor.claimsEmergency();
  return isUrgent ? 'urgent' : 'newcomer';
}

/** A WebSocket's host is a name that its client chooses. */
function addressOf(flow: Flow): string {
  if (isWebSocket(flow.transport)) return 'websocket';
  return (flow instanceof ProxiedFlow ? flow.handset : flow.remote).host;
}
