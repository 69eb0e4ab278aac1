import type { VoiceFormat } from '@mcptt/rtp';
import { readSessionIdentity } from '@mcptt/signalling';
import type { ServerTransaction } from '@mcptt/sip';
import type { Millis } from '@mcptt/time';
import type { CallInfo, GroupType } from '../call/call-info.js';
import type { Call } from '../call/call.js';
import { McpttError, RefusedError } from '../errors.js';
import type { SetUpOptions } from '../options.js';
import type { Platform } from '../platform.js';
import {
  asksForManualAnswer,
  type GroupTarget,
  incomingCall,
  outgoingCall,
  type Target,
} from '../signalling/call-messages.js';
import type { Connection } from '../signalling/connection.js';

import { StandingSession } from '../signalling/standing-session.js';
import { CallMaker, type CallSettings } from './call-maker.js';
import { Placement } from './placement.js';
import { type Ringing, RingingInvite } from './ringing.js';
import type { Route } from './route.js';
import { SessionKeeper } from './session-keeper.js';
import { Turns } from './turns.js';

/** Past this many calls, running or ringing, an invitation is answered as busy. As many may be being placed. */
export const MAX_CALLS = 256;

export interface CallsListener {
  /** `declarer` is who has made the call as urgent as it is, as far as we know. */
  onCall(call: Call, declarer: string | undefined): void;
  onRinging(ringing: Ringing): void;
}

/** A call that the server offers. */
interface Offer {
  isWithdrawn(): boolean;
  take(): unknown;
  /** Gives a leg to a call that we have been hearing on a bearer. */
  attachTo(route: Route): Promise<void>;
  refuse(isBusy: boolean): void;
}

/** A client has one call on each line: with a user, in a group, or in a group's broadcast. */
function lineOf({ type, group, peer }: CallInfo): string {
  return `${type === 'private' || type === 'broadcast' ? type : 'group'} ${peer ?? group ?? ''}`;
}

function isHeard({ floor, talker }: Call): boolean {
  return floor !== 'listening' || talker !== undefined;
}

/** The calls of one client: at most one on each line, however a press and an invitation cross. */
export class Calls {
  readonly #routes = new Map<Call, Route>();
  /** Each with its line. */
  readonly #placements = new Map<Placement, string>();
  readonly #ringing = new Set<RingingInvite>();
  readonly #turns = new Turns();
  readonly #chatGroups = new Set<string>();
  readonly #maker: CallMaker;
  readonly #keeper: SessionKeeper | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly connection: Connection,
    private readonly settings: CallSettings & { preEstablished?: boolean },
    private readonly listener: CallsListener,
  ) {
    this.#maker = new CallMaker(platform, connection, settings, {
      onCall: (call, route, asked) => this.#keep(call, route, asked),
      rejoin: (route, rewindMs) => this.#rejoin(route, platform.clock.now() - rewindMs),
    });
    if (settings.preEstablished)
      this.#keeper = new SessionKeeper(platform.clock, (onEnded) => this.#establish(onEnded));
  }

  get active(): Call[] {
    return [...this.#routes.keys()].filter(({ isActive }) => isActive);
  }

  /** Whether a change of way would cut into a burst, a press, or a call that is being set up. */
  get isBusy(): boolean {
    return this.#placements.size + this.#ringing.size > 0 || this.active.some(isHeard);
  }

  get isInBurst(): boolean {
    return [...this.#routes].some(([call, { leg }]) => leg && call.isActive && (isHeard(call) || call.info.duplex));
  }

  /** A relay could not tell which calls a pre-established session carries. */
  get #usableKeeper(): SessionKeeper | undefined {
    return this.#keeper && this.connection.flow.relay === undefined ? this.#keeper : undefined;
  }

  routeOf(id: string): Route | undefined {
    for (const [call, route] of this.#routes) if (call.isActive && route.callId === id) return route;
    return undefined;
  }

  async open(): Promise<void> {
    await this.#usableKeeper?.open();
  }

  async place(target: Target, options: SetUpOptions = {}): Promise<Call> {
    if (this.#placements.size >= MAX_CALLS) throw new McpttError(`At most ${MAX_CALLS} calls can be placed at once.`);
    const line = lineOf(outgoingCall(target));
    const placement = new Placement(target, options);
    const attempt = async (signal: AbortSignal): Promise<Call> => {
      this.#letUrgentGoFirst(line);
      const { call, isNew } = await this.#turns.run(line, async () => {
        signal.throwIfAborted();
        const running = this.#callOn(line);
        return { call: running ?? (await this.#start(line, placement, signal)), isNew: !running };
      });
      if (isNew) return call;
      if (target.type === 'private' && target.encrypted && !call.info.isEncrypted)
        throw new McpttError(`There is a call with ${target.peer} already, which is not encrypted.`);
      // Not within the turn, which a call from a bearer needs to get its leg. First, so that the press has the new rank.
      if (target.urgency) await call.upgrade(target.urgency);
      if (target.press) void call.press();
      return call;
    };
    this.#placements.set(placement, line);
    try {
      // A second INVITE to a group joins the call that the first may have started. One to a user would ring again.
      return await placement.run(this.platform.clock, (signal) =>
        target.type === 'private' ? attempt(signal) : this.connection.outlastLoss(() => attempt(signal)),
      );
    } finally {
      this.#placements.delete(placement);
    }
  }

  receiveInvite(invite: ServerTransaction): void {
    const info = incomingCall(invite.request, this.connection.identity);
    if (!info) return invite.respond(488);
    const rings = info.type === 'private' && asksForManualAnswer(invite.request);
    this.#consider(info, {
      isWithdrawn: () => invite.isAnswered,
      take: () => (rings ? this.#ring(lineOf(info), invite, info) : this.#maker.answerInvite(invite, info)),
      attachTo: (route) => this.#maker.answerFor(route, invite, info),
      refuse: (isBusy) => invite.respond(isBusy ? 486 : 480),
    });
  }

  /** A SETUP on a bearer. It is repeated, so one that comes at a bad moment is simply not taken. */
  async receiveSetup(info: CallInfo, format: VoiceFormat): Promise<Route | undefined> {
    const line = lineOf(info);
    const running = this.#callOn(line);
    const isPossible = this.#routes.size + this.#ringing.size < MAX_CALLS;
    // A call with a leg ends by its BYE, which is on its way.
    if (!isPossible || this.#turns.isBusy(line) || (running && this.#routes.get(running)?.leg)) return undefined;
    if (running) this.#routes.get(running)?.end('released');
    return this.#turns.run(line, () => this.#maker.fromBearer(info, format)).catch(() => undefined);
  }

  /** An invitation cannot be answered down another flow than it came by. */
  onLost(): void {
    for (const ringing of this.#ringing) ringing.abandon();
    this.#keeper?.letGo()?.abandon();
  }

  /** The network has been given up. */
  abandon(): void {
    for (const route of this.#routes.values()) {
      route.end('server-lost');
      // The BYE goes nowhere, but it ends the session's timers.
      void route.leg?.hangUp();
    }
  }

  async resume(): Promise<void> {
    const legs = [...this.#routes].flatMap(([call, { leg }]) => (call.isActive && leg ? leg.resume() : []));
    await Promise.all([...legs, this.#usableKeeper?.restore()]);
  }

  async close(): Promise<void> {
    this.#maker.isClosed = true;
    const session = this.#keeper?.letGo();
    this.onLost();
    for (const placement of this.#placements.keys()) placement.abort(new McpttError('The client is closed.'));
    await Promise.all([...[...this.#routes.keys()].map((call) => call.hangUp()), session?.close()]);
  }

  /** However long that takes, the leg starts with what was said at `since`. */
  #rejoin(route: Route, since: Millis): Promise<void> {
    const attempt = async (): Promise<void> =>
      route.leg ? undefined : this.#maker.rejoin(route, Math.ceil(this.platform.clock.now() - since));
    return this.connection.persist(() => this.#turns.run(lineOf(route.info), attempt));
  }

  async #establish(onEnded: () => void): Promise<StandingSession> {
    const session: StandingSession = await StandingSession.establish(
      this.platform,
      this.connection,
      this.settings.codecs,
      {
        onEnded,
        onConnect: (info) =>
          this.#consider(info, {
            isWithdrawn: () => false,
            attachTo: (route) => Promise.resolve(this.#maker.boardFor(route, session, info)),
            take: () => this.#maker.answerConnect(session, info),
            refuse: () => session.refuse(info.session),
          }),
      },
    );
    return session;
  }

  /** An offer that crosses a request of ours waits for its outcome, which the server gives without waiting for us. */
  #consider(info: CallInfo, offer: Offer): void {
    const line = lineOf(info);
    const crossed = this.#turns.isBusy(line);
    const take = async (): Promise<void> => {
      if (offer.isWithdrawn()) return;
      const running = this.#callOn(line);
      const route = running && this.#routes.get(running);
      if (route && !route.leg && route.callId === readSessionIdentity(info.session)?.call) return offer.attachTo(route);
      const isSuperfluous = running && (crossed || (info.type === 'private' && running.info.session === info.session));
      if (isSuperfluous || this.#routes.size + this.#ringing.size >= MAX_CALLS) return offer.refuse(true);
      // The server would not invite us if it still had us in that call.
      void running?.hangUp();
      await offer.take();
    };
    this.#turns.run(line, take).catch(() => offer.refuse(false));
  }

  #callOn(line: string): Call | undefined {
    return this.active.find(({ info }) => lineOf(info) === line);
  }

  #letUrgentGoFirst(line: string): void {
    const rivals = [...this.#placements].flatMap(([placement, itsLine]) => (itsLine === line ? placement : []));
    for (const one of rivals) for (const other of rivals) one.giveWayTo(other);
  }

  #start(line: string, placement: Placement, signal: AbortSignal): Promise<Call> {
    const { target } = placement;
    const invite = (exact: Target): Promise<Call> =>
      this.#maker.place(exact, this.#keeper?.session, signal, (progress) => {
        placement.onProgress(progress);
        this.#letUrgentGoFirst(line);
      });
    return target.type ? invite(target) : this.#guessType(target, invite);
  }

  /** The standard makes a client name the type. If the app has not said, the server's refusal teaches us. */
  async #guessType(target: GroupTarget, invite: (exact: Target) => Promise<Call>): Promise<Call> {
    const { group } = target;
    const [guess, other]: [GroupType, GroupType] = this.#chatGroups.has(group)
      ? ['chat', 'prearranged']
      : ['prearranged', 'chat'];
    try {
      return await invite({ ...target, type: guess });
    } catch (error) {
      if (!(error instanceof RefusedError) || error.reason !== `group-is-${other}`) throw error;
      if (!this.#chatGroups.delete(group)) this.#chatGroups.add(group);
      return invite({ ...target, type: other });
    }
  }

  /** Ringing holds no turn, since the user may call back instead. The server takes that as the answer. */
  #ring(line: string, invite: ServerTransaction, info: CallInfo): void {
    const ringing = new RingingInvite(this.connection, invite, info, () =>
      this.#turns.run(line, async () => {
        const calledBack = this.#callOn(line);
        if (calledBack) invite.respond(486);
        return calledBack ?? this.#maker.answerInvite(invite, info);
      }),
    );
    this.#ringing.add(ringing);
    void ringing.ended.then(() => this.#ringing.delete(ringing));
    queueMicrotask(() => this.listener.onRinging(ringing));
  }

  #keep(call: Call, route: Route, asked: CallInfo): void {
    this.#routes.set(call, route);
    call.on('regrouped', () => {
      // The SETUP of the new call may have come before the news that this one has been moved there.
      for (const other of this.#routes.values())
        if (other !== route && !other.leg && other.callId === route.callId) other.end('regrouped');
    });
    void call.ended.then(() => this.#routes.delete(call));
    const asker = asked.direction === 'outgoing' ? this.connection.identity.user : (asked.declaredBy ?? asked.caller);
    const declarer = asked.urgency !== 'normal' && asked.urgency === call.urgency ? asker : undefined;
    // Apart from the set-up, so that an error in the app's listener is the app's, and is not taken for a refusal.
    queueMicrotask(() => this.listener.onCall(call, declarer));
  }
}
