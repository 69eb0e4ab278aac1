import type { Codec } from '@mcptt/rtp';
import { readMcpttInfo, REFUSALS } from '@mcptt/signalling';
import { bodyParts, type ServerTransaction } from '@mcptt/sip';
import type { Millis } from '@mcptt/time';
import { Call, type CallType } from './call/call.js';
import { MediaPath } from './call/media-path.js';
import { McpttError, RefusedError } from './errors.js';
import type { Platform } from './platform.js';
import { type Agreement, CallLeg, type Target } from './signalling/call-leg.js';
import type { Connection } from './signalling/connection.js';

/** Past this many calls at once, an invitation is answered as busy. */
export const MAX_CALLS = 256;

export interface CallSettings {
  codecs: readonly Codec[];
  jitterBufferMs: Millis;
}

/** The calls of one client: at most one for each group, however a press and an invitation cross. */
export class Calls {
  readonly #legs = new Map<Call, CallLeg>();
  /** By group, the last of the set-ups that are under way. */
  readonly #turns = new Map<string, Promise<unknown>>();
  readonly #chatGroups = new Set<string>();
  #closed = false;

  constructor(
    private readonly platform: Platform,
    private readonly connection: Connection,
    private readonly settings: CallSettings,
    private readonly onCall: (call: Call) => void,
  ) {}

  get active(): Call[] {
    return [...this.#legs.keys()].filter(({ isActive }) => isActive);
  }

  place(target: Omit<Target, 'type'> & { type?: CallType }): Promise<Call> {
    const { group, press } = target;
    const invite = (type: CallType): Promise<Call> => this.#setUp(press, (leg) => leg.invite({ ...target, type }));
    return this.#inTurn(group, async () => {
      const running = this.#callOf(group);
      if (running && press) void running.press();
      if (running) return running;
      const type = target.type ?? (this.#chatGroups.has(group) ? 'chat' : 'prearranged');
      const other = type === 'chat' ? 'prearranged' : 'chat';
      return invite(type).catch((error: unknown) => {
        // The standard makes a client name the type. If the app has not said, the server's refusal teaches us.
        if (target.type || !(error instanceof RefusedError) || error.code !== REFUSALS[`group-is-${other}`].code)
          throw error;
        if (!this.#chatGroups.delete(group)) this.#chatGroups.add(group);
        return invite(other);
      });
    });
  }

  /** Automatic commencement (TS 24.379 6.2.3.1). */
  receiveInvite(invite: ServerTransaction): void {
    const { callingGroup } = readMcpttInfo(bodyParts(invite.request));
    if (callingGroup === undefined) return invite.respond(488);
    const group = this.connection.identity.nameOf(callingGroup);
    const crossed = this.#turns.has(group);
    this.#inTurn(group, async () => {
      if (this.#legs.size >= MAX_CALLS || (crossed && this.#callOf(group))) return invite.respond(486);
      // The server would not invite us if it still had us in that call.
      void this.#callOf(group)?.hangUp();
      await this.#setUp(false, (leg) => leg.answer(invite, group));
    }).catch(() => invite.respond(480));
  }

  async resume(): Promise<void> {
    await Promise.all([...this.#legs].flatMap(([call, leg]) => (call.isActive ? leg.resume() : [])));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#legs.keys()].map((call) => call.hangUp()));
  }

  #callOf(group: string): Call | undefined {
    return this.active.find((call) => call.group === group);
  }

  #inTurn<Result>(group: string, task: () => Promise<Result>): Promise<Result> {
    const result = (this.#turns.get(group) ?? Promise.resolve()).then(task);
    const turn = result
      .catch(() => undefined)
      .then(() => {
        if (this.#turns.get(group) === turn) this.#turns.delete(group);
      });
    this.#turns.set(group, turn);
    return result;
  }

  async #setUp(
    pressed: boolean,
    negotiate: (leg: CallLeg) => Promise<Agreement> | Agreement | undefined,
  ): Promise<Call> {
    const { clock, codecs } = this.platform;
    const { identity, flow } = this.connection;
    const media = await MediaPath.open(this.platform, flow.local.host);
    const leg = new CallLeg(this.connection, media, this.settings.codecs);
    let call: Call;
    try {
      const agreement = await negotiate(leg);
      if (!agreement) throw new McpttError('The invitation was not taken up.');
      const vocoder = await codecs.open(agreement.format);
      if (this.#closed) throw new McpttError('The client is closed.');
      const { jitterBufferMs } = this.settings;
      const whyNoEncoder = codecs.whyNoEncoder(agreement.format.codec);
      const nameOf = (uri: string): string => identity.nameOf(uri);
      call = new Call({
        ...agreement,
        pressed,
        jitterBufferMs,
        whyNoEncoder,
        clock,
        media,
        vocoder,
        signalling: leg,
        nameOf,
      });
    } catch (error) {
      media.close();
      void leg.hangUp();
      throw error;
    }
    this.#legs.set(call, leg);
    void call.ended.then(() => this.#legs.delete(call));
    // Apart from the set-up, so that an error in the app's listener is the app's, and is not taken for a refusal.
    queueMicrotask(() => this.onCall(call));
    return call;
  }
}
