import { FRAME_MS } from '@mcptt/audio';
import { type Call, McpttError } from '@mcptt/client';
import type { ConnectOptions } from '@mcptt/client/node';
import { type Millis, sleep, systemClock } from '@mcptt/time';
import { until } from '../waiting.js';
import { Member } from './member.js';
import type { Site } from './site.js';
import type { CrewOutcome, Hearing } from './verdict.js';

/** The first burst, in which the fault falls. In a crew with a talk limit, that is what ends it. */
export const FIRST_BURST_MS = 4500;
const LATER_BURST_MS = 400;
/** The first talker, the two who wait for them, and the one who presses after the fault. */
const TALKERS = 4;
const CHECK_BURST = 100;
const FRAME_OCTETS = 33;

export interface CrewPlan {
  group: string;
  users: string[];
  /** Where its listeners are on a bearer. */
  area?: string | undefined;
  isEmergency: boolean;
  hasTalkLimit: boolean;
}

/** One group in one call, through one fault. */
export class Crew {
  readonly #members: Member[];
  readonly #granted: number[] = [];
  readonly #turns: Promise<unknown>[] = [];
  readonly #affected = new Set<Member>();
  #twoTalkers = 0;
  #answerMs: Millis = Infinity;
  #limitErrorMs: Millis;

  constructor(
    private readonly site: Site,
    readonly plan: CrewPlan,
  ) {
    this.#members = plan.users.map((user) => new Member(user));
    this.#limitErrorMs = plan.hasTalkLimit ? Infinity : 0;
  }

  /** Resolves once everybody is in the call, and has heard a burst. */
  async gather(): Promise<void> {
    const { site, plan } = this;
    await Promise.all(
      this.#members.map((member, index) => member.switchOn(site, index, plan.group, this.#optionsOf(index))),
    );
    const onBearer = plan.area ? this.#members.slice(TALKERS) : [];
    await until('the listeners had a bearer', () => onBearer.every(({ client }) => client.bearers.length > 0));
    await this.#members[0]?.client.call(plan.group, { urgency: plan.isEmergency ? 'emergency' : undefined });
    await until('everybody was in the call', () => this.#members.every(({ call }) => call));
    await until('the listeners were on the bearer', () => onBearer.every(({ call }) => call?.delivery === 'broadcast'));
    await this.heardByAll();
  }

  /** Resolves once the first talks, and two wait. */
  async begin(): Promise<void> {
    for (const member of this.#members) member.sent = 0;
    await this.#takeTurn(0, FIRST_BURST_MS + (this.plan.hasTalkLimit ? 2000 : 0));
    for (const talker of [1, 2]) await this.#takeTurn(talker, LATER_BURST_MS);
  }

  /** `gateway` is the one that has this crew's area. */
  expect(hits: readonly string[], gateway: string | undefined): void {
    const isHit = (...instances: (string | undefined)[]): boolean => instances.some((one) => hits.includes(one ?? ''));
    for (const member of this.#members) {
      const way = member.call?.delivery === 'broadcast' ? gateway : member.edges.media;
      if (isHit(member.edges.sip, way, this.#members[0]?.edges.media)) this.#affected.add(member);
    }
  }

  /** The fault has begun at `since`. Resolves once all four have had their turn, or a long while has passed. */
  async pressOn(since: Millis, limitMs: Millis): Promise<void> {
    const answered = this.#takeTurn(TALKERS - 1, LATER_BURST_MS).then((isAnswered) => {
      if (isAnswered) this.#answerMs = systemClock.now() - since;
    });
    const isOver = (): boolean => this.#members.every(({ call }) => !call?.isActive || call.floor === 'listening');
    await Promise.race([Promise.all([answered, ...this.#turns]), sleep(limitMs)]);
    await until('the floor was idle', isOver, limitMs).catch(() => undefined);
  }

  /** One member tries, as a user would, until all the others have heard them. */
  async heardByAll(limitMs = 30_000): Promise<void> {
    // Not the first talker, who may have to wait after going on too long.
    const [talker, listeners] = [this.#members[1], this.#members.toSpliced(1, 1)];
    for (const { heard } of listeners) heard.delete(CHECK_BURST);
    const isHeard = async (): Promise<boolean> => {
      if (talker?.call) await say(talker.call, CHECK_BURST, LATER_BURST_MS);
      return listeners.every(({ heard }) => heard.has(CHECK_BURST));
    };
    await until(`all of ${this.plan.group} had heard a burst`, isHeard, limitMs);
    await until('the floor was idle', () => listeners.every(({ call }) => call?.talker === undefined));
  }

  get outcome(): CrewOutcome {
    const { plan } = this;
    return {
      hearings: this.#members.map((member) => this.#hearingOf(member)),
      answerMs: this.#answerMs,
      dropped: this.#members.filter(({ hasBeenDropped }) => hasBeenDropped).length,
      twoTalkers: this.#twoTalkers,
      hasKeptQueue: this.#granted.join() === [0, 1, 2, 3].join(),
      hasKeptUrgency: this.#members.every(({ call }) => (call?.urgency === 'emergency') === plan.isEmergency),
      limitErrorMs: this.#limitErrorMs,
    };
  }

  async disband(): Promise<void> {
    await Promise.all(this.#members.map((member) => member.switchOff()));
  }

  /** Of those who only listen by unicast, one uses UDP and one a pre-established session. */
  #optionsOf(index: number): Partial<ConnectOptions> {
    if (this.plan.area && index >= TALKERS) return { modem: this.site.air.handset().modem };
    return { transport: index === TALKERS ? 'udp' : 'tcp', preEstablished: index === TALKERS + 1 };
  }

  /** Resolves once the request has been granted or queued, and to false if it is neither. */
  #takeTurn(talker: number, ms: Millis): Promise<boolean> {
    const call = this.#members[talker]?.call;
    if (!call) throw new McpttError(`A member of ${this.plan.group} is in no call.`);
    return new Promise((resolve) => {
      const onGranted = (): void => {
        const grantedAt = systemClock.now();
        this.#granted.push(talker);
        if (this.#members.some((other) => other.call !== call && other.call?.floor === 'talking')) this.#twoTalkers++;
        call.once('revoked', (cause) => {
          if (cause === 'too-long') this.#limitErrorMs = Math.abs(systemClock.now() - grantedAt - FIRST_BURST_MS);
        });
        resolve(true);
      };
      call.once('queued', () => resolve(true));
      this.#turns.push(say(call, talker, ms, onGranted).then(() => resolve(false)));
    });
  }

  #hearingOf(listener: Member): Hearing {
    const talkers = [...this.#members.slice(0, TALKERS).entries()].filter(([, talker]) => talker !== listener);
    const lost = talkers.map(([burst, { sent }]) => Math.max(sent - (listener.heard.get(burst)?.length ?? 0), 0));
    const times = listener.heard.get(0) ?? [];
    const pauses = times.slice(1).map((time, index) => time - (times[index] ?? time) - FRAME_MS);
    // One who did not hear the first burst take up again has been silent for as long as what they missed.
    const missedMs = listener === this.#members[0] ? 0 : (lost[0] ?? 0) * FRAME_MS;
    return {
      isAffected: this.#affected.has(listener),
      expected: talkers.reduce((sum, [, { sent }]) => sum + sent, 0),
      lost: lost.reduce((sum, frames) => sum + frames, 0),
      silenceMs: Math.max(missedMs, ...pauses),
      reconnections: listener.reconnections,
    };
  }
}

/** No server looks into a frame, so after Opus's table of contents it has only the number of its burst. */
async function say(call: Call, burst: number, ms: Millis, onGranted?: () => void): Promise<void> {
  if (!(await call.press()).granted) return;
  onGranted?.();
  await call.send(
    Array.from({ length: ms / FRAME_MS }, () => new Uint8Array(FRAME_OCTETS).fill(burst).fill(0x48, 0, 1)),
  );
  await call.release();
}
