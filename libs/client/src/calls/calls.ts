import type { Codec } from '@mcptt/rtp';
import type { ServerTransaction } from '@mcptt/sip';
import type { Millis } from '@mcptt/time';
import type { CallInfo, GroupType } from '../call/call-info.js';
import { Call } from '../call/call.js';
import { MediaPath } from '../call/media-path.js';
import { McpttError, RefusedError } from '../errors.js';
import type { SetUpOptions } from '../options.js';
import type { Platform } from '../platform.js';
import { CallLeg } from '../signalling/call-leg.js';
import {
  asksForManualAnswer,
  type GroupTarget,
  incomingCall,
  outgoingCall,
  type Target,
} from '../signalling/call-messages.js';
import type { Connection } from '../signalling/connection.js';
import { type Agreement, Negotiation } from '../signalling/negotiation.js';
import { Placement } from './placement.js';
import { type Ringing, RingingInvite } from './ringing.js';
import { Turns } from './turns.js';

/** Past this many calls, running or ringing, an invitation is answered as busy. As many may be being placed. */
export const MAX_CALLS = 256;

export interface CallSettings {
  codecs: readonly Codec[];
  jitterBufferMs: Millis;
}

export interface CallsListener {
  /** `declarer` is who has made the call as urgent as it is, as far as we know. */
  onCall(call: Call, declarer: string | undefined): void;
  onRinging(ringing: Ringing): void;
}

/** A client has one call on each line: with a user, in a group, or in a group's broadcast. */
function lineOf({ type, group, peer }: CallInfo): string {
  return `${type === 'private' || type === 'broadcast' ? type : 'group'} ${peer ?? group ?? ''}`;
}

/** The calls of one client: at most one on each line, however a press and an invitation cross. */
export class Calls {
  readonly #legs = new Map<Call, CallLeg>();
  /** Each with its line. */
  readonly #placements = new Map<Placement, string>();
  readonly #ringing = new Set<RingingInvite>();
  readonly #turns = new Turns();
  readonly #chatGroups = new Set<string>();
  #closed = false;

  constructor(
    private readonly platform: Platform,
    private readonly connection: Connection,
    private readonly settings: CallSettings,
    private readonly listener: CallsListener,
  ) {}

  get active(): Call[] {
    return [...this.#legs.keys()].filter(({ isActive }) => isActive);
  }

  async place(target: Target, options: SetUpOptions = {}): Promise<Call> {
    if (this.#placements.size >= MAX_CALLS) throw new McpttError(`At most ${MAX_CALLS} calls can be placed at once.`);
    const line = lineOf(outgoingCall(target));
    const placement = new Placement(target, options);
    const attempt = (signal: AbortSignal): Promise<Call> => {
      this.#letUrgentGoFirst(line);
      return this.#turns.run(line, () => this.#attempt(line, placement, signal));
    };
    this.#placements.set(placement, line);
    try {
      return await placement.run(this.platform.clock, attempt);
    } finally {
      this.#placements.delete(placement);
    }
  }

  /** One that crosses an INVITE of ours waits for its outcome, which the server gives without waiting for us. */
  receiveInvite(invite: ServerTransaction): void {
    const info = incomingCall(invite.request, this.connection.identity);
    if (!info) return invite.respond(488);
    const line = lineOf(info);
    const crossed = this.#turns.isBusy(line);
    const take = async (): Promise<void> => {
      if (invite.isAnswered) return;
      const running = this.#callOn(line);
      const isSuperfluous = running && (crossed || (info.type === 'private' && running.info.session === info.session));
      if (isSuperfluous || this.#legs.size + this.#ringing.size >= MAX_CALLS) return invite.respond(486);
      // The server would not invite us if it still had us in that call.
      void running?.hangUp();
      if (info.type === 'private' && asksForManualAnswer(invite.request)) this.#ring(line, invite, info);
      else await this.#answer(invite, info);
    };
    this.#turns.run(line, take).catch(() => invite.respond(480));
  }

  /** An invitation cannot be answered down another flow than it came by. */
  onLost(): void {
    for (const ringing of this.#ringing) ringing.abandon();
  }

  async resume(): Promise<void> {
    await Promise.all([...this.#legs].flatMap(([call, leg]) => (call.isActive ? leg.resume() : [])));
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.onLost();
    for (const placement of this.#placements.keys()) placement.abort(new McpttError('The client is closed.'));
    await Promise.all([...this.#legs.keys()].map((call) => call.hangUp()));
  }

  #callOn(line: string): Call | undefined {
    return this.active.find(({ info }) => lineOf(info) === line);
  }

  #letUrgentGoFirst(line: string): void {
    const rivals = [...this.#placements].flatMap(([placement, itsLine]) => (itsLine === line ? placement : []));
    for (const one of rivals) for (const other of rivals) one.giveWayTo(other);
  }

  async #attempt(line: string, placement: Placement, signal: AbortSignal): Promise<Call> {
    signal.throwIfAborted();
    const { target } = placement;
    const running = this.#callOn(line);
    if (running) {
      // First, so that the floor is asked for with the new rank.
      if (target.urgency) await running.upgrade(target.urgency);
      if (target.press) void running.press();
      return running;
    }
    const invite = (exact: Target): Promise<Call> =>
      this.#setUp(outgoingCall(exact), exact.press, signal, (leg) =>
        leg.invite(exact, signal, (progress) => {
          placement.onProgress(progress);
          this.#letUrgentGoFirst(line);
        }),
      );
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
        return calledBack ?? this.#answer(invite, info);
      }),
    );
    this.#ringing.add(ringing);
    void ringing.ended.then(() => this.#ringing.delete(ringing));
    queueMicrotask(() => this.listener.onRinging(ringing));
  }

  #answer(invite: ServerTransaction, info: CallInfo): Promise<Call> {
    return this.#setUp(info, false, undefined, (leg) => leg.answer(invite));
  }

  async #setUp(
    info: CallInfo,
    pressed: boolean,
    signal: AbortSignal | undefined,
    negotiate: (leg: CallLeg) => Promise<Agreement> | Agreement,
  ): Promise<Call> {
    const { clock, codecs } = this.platform;
    const { identity, flow } = this.connection;
    const media = await MediaPath.open(this.platform, flow.local.host);
    const negotiation = new Negotiation(media, this.settings.codecs, info.type !== 'private');
    const leg = new CallLeg(this.connection, negotiation, info);
    let call: Call;
    try {
      const agreement = await negotiate(leg);
      const vocoder = await codecs.open(agreement.format);
      if (this.#closed || signal?.aborted) {
        vocoder.close();
        throw new McpttError('The client is closed, or the call was cancelled.');
      }
      call = new Call({
        ...(negotiation.agreement ?? agreement),
        info: leg.info,
        pressed,
        jitterBufferMs: this.settings.jitterBufferMs,
        whyNoEncoder: codecs.whyNoEncoder(agreement.format.codec),
        clock,
        media,
        vocoder,
        signalling: leg,
        openVocoder: () => codecs.open(agreement.format),
        uriOf: (name) => identity.uriOf(name),
        nameOf: (uri) => identity.nameOf(uri),
      });
    } catch (error) {
      media.close();
      void leg.hangUp();
      throw error;
    }
    this.#legs.set(call, leg);
    void call.ended.then(() => this.#legs.delete(call));
    const asker = info.direction === 'outgoing' ? identity.user : info.caller;
    const declarer = info.urgency !== 'normal' && info.urgency === call.urgency ? asker : undefined;
    // Apart from the set-up, so that an error in the app's listener is the app's, and is not taken for a refusal.
    queueMicrotask(() => this.listener.onCall(call, declarer));
    return call;
  }
}
