import {
  type CallInfo,
  type CallKey,
  type Device,
  deviceKey,
  type FloorPolicy,
  type Participant,
  type ReleaseCause,
} from '@mcptt/contracts';
import type { Urgency } from '@mcptt/requests';
import type { VoiceFormat } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';

export type { Participant };
export type CallType = CallInfo['type'];
export type Commencement = 'automatic' | 'manual' | 'forced';

/** What the fleet says about a call. It follows the fleet while the call runs. */
export interface CallRules {
  policy: FloorPolicy;
  maxParticipants: number;
  /** Among the calls that want bearers. */
  standing: { priority: number; mayPreempt: boolean; preemptable: boolean };
}

/** An area where a call is broadcast. */
export interface OnAir {
  area: string;
  /** The bearers on which it is signalled. */
  tmgis: string[];
  /** The devices that take it from there without an invitation. */
  listeners: number;
}

export interface CallState extends CallRules {
  id: string;
  key: string;
  type: CallType;
  domain: string;
  group?: string | undefined;
  /** The user who started it. The server starts an open channel, and the call of a regroup. */
  caller?: string | undefined;
  callee?: string | undefined;
  format: VoiceFormat;
  /** Set if it is encrypted, which it is from its start to its end. */
  encryption?: CallKey | undefined;
  duplex?: boolean;
  commencement?: Commencement;
  /** Who has declared the urgency that is in the policy. */
  declaredBy: string[];
  cancelledBy?: string | undefined;
  /** Whether the budget has ever heard of it. */
  hasClaim?: boolean;
  /** The fleet that its rules and rights were last taken from. */
  fleetRevision?: string | undefined;
  /** When TNG3 runs out. */
  endsAt?: Millis | undefined;
  /** Set until the callee of a private call answers. */
  ringsUntil?: Millis | undefined;
  answeredAt?: Millis;
  /** When to invite those who are missing, such as after a regroup those whom no other call has handed over. */
  invitesAt?: Millis | undefined;
  onAir?: OnAir[];
  /** It has listeners enough in an area that had no bearer for it. */
  wantsBearer?: boolean;
  /** Whose system call it is. */
  organisation?: string | undefined;
  /** The groups that a temporary group has merged, and those of them that had a call on the air. */
  parts?: string[] | undefined;
  partsOnAir?: string[];
  /** The calls on the air that a regroup has turned into this one. */
  replaces?: string[];
}

export interface CallSnapshot {
  state: CallState;
  participants: Participant[];
}

/** What a decision means for the edges and the floor. */
export interface Change {
  /** Those who have not joined are to be invited. */
  added: (Participant & { replaces?: string; rewindMs?: number })[];
  /** Without a cause, the handset has left by itself or for another call, and needs no BYE. */
  removed: { participant: Participant; cause?: ReleaseCause }[];
  /** The caller of a private call that has stopped ringing. */
  answered?: Participant | undefined;
  /** The call has ended, and was broadcast in these areas. */
  offAir?: { areas: OnAir[]; cause: ReleaseCause };
}

/** Who is in one call, and when it ends (TS 24.379 10.1, 11.1 and 6.3.8.1). */
export class Call {
  readonly state: CallState;
  readonly #byLeg = new Map<string, Participant>();
  readonly #byDevice = new Map<string, Participant>();
  #listenerTurnover = 0;

  constructor({ state, participants }: CallSnapshot) {
    this.state = state;
    for (const participant of participants) this.#add(participant);
  }

  /** At 0 the call is over. A listener on a bearer who has a leg as well counts twice. */
  get size(): number {
    return this.#byLeg.size + this.onBearers;
  }

  get onBearers(): number {
    return this.onAir.reduce((sum, { listeners }) => sum + listeners, 0);
  }

  /** How many more legs it can have. Listeners on a bearer cost nothing, and have no limit. */
  get room(): number {
    return Math.max(this.state.maxParticipants - this.#byLeg.size, 0);
  }

  /** How often a device that receives a bearer has got a leg or lost one. */
  get listenerTurnover(): number {
    return this.#listenerTurnover;
  }

  get onAir(): OnAir[] {
    return this.state.onAir ?? [];
  }

  get participants(): Participant[] {
    return [...this.#byLeg.values()];
  }

  /** Those who have answered, each once. */
  get users(): string[] {
    return [...new Set(this.participants.filter(({ joined }) => joined).map(({ device }) => device.user))];
  }

  get urgency(): Urgency {
    return this.state.policy.urgency ?? 'normal';
  }

  get info(): CallInfo {
    const { type, domain, group, caller, declaredBy, cancelledBy, encryption } = this.state;
    const urgency = { urgency: this.urgency, declaredBy: declaredBy.at(-1), cancelledBy };
    return { type, domain, group, caller, ...urgency, keyId: encryption?.id };
  }

  /** Nobody is invited to a chat call, unless it is urgent. */
  get invites(): boolean {
    return this.state.type !== 'chat' || this.urgency !== 'normal';
  }

  /** The caller of a manual private call is not answered until the callee is. */
  get keepsCallerWaiting(): boolean {
    return this.state.ringsUntil !== undefined && this.state.commencement === 'manual';
  }

  /** It lasts for as long as anybody is in it. */
  get #staysUp(): boolean {
    return this.state.type === 'chat' || this.state.type === 'open' || this.#isHeldByPhone;
  }

  /** No invitation would bring a phone back for the group's next call. */
  get #isHeldByPhone(): boolean {
    return this.state.type === 'prearranged' && this.participants.some(({ device }) => device.isPhone);
  }

  snapshot(): CallSnapshot {
    return { state: this.state, participants: this.participants };
  }

  participantAt(device: Device): Participant | undefined {
    return this.#byDevice.get(deviceKey(device));
  }

  /** A device has one leg in a call. A new one replaces what it had, such as an invitation that crossed its INVITE. */
  join(participant: Participant, invitees: readonly Participant[], now: Millis = 0): Change {
    const old = this.participantAt(participant.device);
    if (old) this.#remove(old);
    this.#add(participant);
    // A callee who calls back has answered.
    const { removed, answered } = this.answered(participant.leg, now);
    return {
      added: [{ ...participant, replaces: old?.leg }, ...this.invite(invitees).added],
      removed: old ? [{ participant: old, cause: 'replaced' }, ...removed] : removed,
      answered,
    };
  }

  /** Those of `candidates` whom `invite` would take. */
  newcomers(candidates: readonly Participant[]): Participant[] {
    if (!this.invites) return [];
    return candidates.filter(({ device }) => !device.isPhone && !this.participantAt(device)).slice(0, this.room);
  }

  invite(candidates: readonly Participant[]): Change {
    const added = this.newcomers(candidates);
    for (const participant of added) this.#add(participant);
    return { added, removed: [] };
  }

  /** Takes in those who come from another call with their media. Returns those that it had room for. */
  adopt(participants: readonly Participant[]): Participant[] {
    const adopted = participants.filter(({ device }) => !this.participantAt(device)).slice(0, this.room);
    for (const participant of adopted) this.#add(participant);
    return adopted;
  }

  /** In a private call, the first of the callee's devices to answer has it. */
  answered(leg: string, now: Millis = 0): Change {
    const participant = this.#byLeg.get(leg);
    if (participant) participant.joined = true;
    const { state } = this;
    if (state.ringsUntil === undefined || participant?.device.user !== state.callee) return { added: [], removed: [] };
    const answered = this.keepsCallerWaiting ? this.#devicesOf(state.caller)[0] : undefined;
    Object.assign(state, { ringsUntil: undefined, answeredAt: now });
    const others = this.#devicesOf(state.callee).filter((other) => other !== participant);
    return {
      ...this.withdraw(
        others.map((other) => other.leg),
        'answered-elsewhere',
      ),
      answered,
    };
  }

  /** The user has refused, and so the other devices stop ringing too. Anywhere else it is only leaving. */
  declined(leg: string): Change {
    const isCallee = this.state.ringsUntil !== undefined && this.#byLeg.get(leg)?.device.user === this.state.callee;
    return isCallee ? this.endAfter(this.withdraw([leg]), 'declined') : this.leave([leg]);
  }

  leave(legs: readonly string[], cause?: ReleaseCause): Change {
    const change = this.withdraw(legs, cause);
    return change.removed.length > 0 ? this.review(change) : change;
  }

  /** Ends the call, after `change`, if those who are left are no reason to keep it. */
  review(change: Change = { added: [], removed: [] }): Change {
    const end = this.#reasonToEnd;
    return end ? this.endAfter(change, end) : change;
  }

  /** Takes legs out, whatever that leaves. */
  withdraw(legs: readonly string[], cause?: ReleaseCause): Change {
    const removed = legs.flatMap((leg) => this.#byLeg.get(leg) ?? []).map((participant) => ({ participant, cause }));
    for (const { participant } of removed) this.#remove(participant);
    return { added: [], removed };
  }

  /** T4 has run out. It has been running while a private call rang, and that time does not count. */
  inactive(now: Millis = Infinity): Change {
    const { ringsUntil, answeredAt = -Infinity, policy } = this.state;
    // Members who have hung up would have been invited to the next call, and there is to be none.
    if (this.#isHeldByPhone) this.state.invitesAt ??= now;
    const goesOn = this.#staysUp || ringsUntil !== undefined || now - answeredAt < policy.hangTimeMs;
    return goesOn ? { added: [], removed: [] } : this.end('hang-time');
  }

  /** Why the time has come for the call to end, if it has. */
  expiry(now: Millis): ReleaseCause | undefined {
    const { endsAt = Infinity, ringsUntil = Infinity } = this.state;
    return now >= endsAt ? 'max-duration' : now >= ringsUntil ? 'no-answer' : undefined;
  }

  end(cause: ReleaseCause): Change {
    const areas = this.state.onAir?.splice(0) ?? [];
    return { ...this.withdraw([...this.#byLeg.keys()], cause), ...(areas.length > 0 && { offAir: { areas, cause } }) };
  }

  endAfter({ removed }: Change, cause: ReleaseCause): Change {
    const end = this.end(cause);
    return { ...end, removed: [...removed, ...end.removed] };
  }

  get #reasonToEnd(): ReleaseCause | undefined {
    const { type, caller, callee, ringsUntil } = this.state;
    const isGone = (user: string | undefined): boolean => !this.#devicesOf(user).some(({ joined }) => joined);
    if (type === 'private') {
      if (ringsUntil === undefined) return isGone(caller) || isGone(callee) ? 'peer-left' : undefined;
      return isGone(caller) ? 'peer-left' : this.#devicesOf(callee).length === 0 ? 'no-answer' : undefined;
    }
    if ((type === 'broadcast' || type === 'system') && isGone(caller)) return 'caller-left';
    return this.size === 0 || (this.size === 1 && !this.#staysUp) ? 'too-few-participants' : undefined;
  }

  #devicesOf(user: string | undefined): Participant[] {
    return this.participants.filter(({ device }) => device.user === user);
  }

  #add(participant: Participant): void {
    this.#byLeg.set(participant.leg, participant);
    this.#byDevice.set(deviceKey(participant.device), participant);
    if (participant.device.listening) this.#listenerTurnover++;
  }

  #remove({ leg, device }: Participant): void {
    this.#byLeg.delete(leg);
    this.#byDevice.delete(deviceKey(device));
    if (device.listening) this.#listenerTurnover++;
  }
}
