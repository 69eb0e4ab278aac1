import { type Device, deviceKey, type FloorPolicy, type FloorRights, type ReleaseCause } from '@mcptt/contracts';
import type { VoiceFormat } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';

export interface Participant {
  leg: string;
  device: Device;
  rights: FloorRights;
  mediaEdge: string;
  /** The lives of its two edges. An edge that has restarted under the same name no longer has the leg. */
  boots?: { sip?: string | undefined; media?: string | undefined };
  /** False while its invitation is unanswered. */
  joined: boolean;
}

export interface CallState {
  id: string;
  group: string;
  domain: string;
  type: 'prearranged' | 'chat';
  /** The user who started it. */
  caller: string;
  format: VoiceFormat;
  policy: FloorPolicy;
  maxParticipants: number;
  /** The fleet that its rules and rights were last taken from. */
  fleetRevision?: string;
  /** When TNG3 runs out. */
  endsAt?: Millis;
}

export interface CallSnapshot {
  state: CallState;
  participants: Participant[];
}

/** What a decision means for the edges and the floor. */
export interface Change {
  /** Those who have not joined are to be invited. */
  added: (Participant & { replaces?: string })[];
  /** Without a cause, the handset has left by itself, and needs no BYE. */
  removed: { participant: Participant; cause?: ReleaseCause }[];
}

/** Who is in one group call, and when it ends (TS 24.379 10.1 and 6.3.8.1). */
export class GroupCall {
  readonly state: CallState;
  readonly #byLeg = new Map<string, Participant>();
  readonly #byDevice = new Map<string, Participant>();

  constructor({ state, participants }: CallSnapshot) {
    this.state = state;
    for (const participant of participants) this.#add(participant);
  }

  get size(): number {
    return this.#byLeg.size;
  }

  get participants(): Participant[] {
    return [...this.#byLeg.values()];
  }

  snapshot(): CallSnapshot {
    return { state: this.state, participants: this.participants };
  }

  participantAt(device: Device): Participant | undefined {
    return this.#byDevice.get(deviceKey(device));
  }

  /** A device has one leg in a call. A new one replaces what it had, such as an invitation that crossed its INVITE. */
  join(participant: Participant, invitees: readonly Participant[]): Change {
    const old = this.participantAt(participant.device);
    if (old) this.#remove(old);
    this.#add(participant);
    return {
      added: [{ ...participant, replaces: old?.leg }, ...this.invite(invitees).added],
      removed: old ? [{ participant: old, cause: 'replaced' }] : [],
    };
  }

  /** Nobody is invited to a chat call. */
  invite(candidates: readonly Participant[]): Change {
    const added: Participant[] = [];
    for (const candidate of this.state.type === 'prearranged' ? candidates : []) {
      if (this.size >= this.state.maxParticipants || this.participantAt(candidate.device)) continue;
      this.#add(candidate);
      added.push(candidate);
    }
    return { added, removed: [] };
  }

  answered(leg: string): void {
    const participant = this.#byLeg.get(leg);
    if (participant) participant.joined = true;
  }

  /** A prearranged call ends when one participant is left, and a chat call when none is. */
  leave(legs: readonly string[], cause?: ReleaseCause): Change {
    const removed = legs.flatMap((leg) => this.#byLeg.get(leg) ?? []).map((participant) => ({ participant, cause }));
    for (const { participant } of removed) this.#remove(participant);
    const deserted = removed.length > 0 && this.state.type === 'prearranged' && this.size < 2;
    return { added: [], removed: [...removed, ...(deserted ? this.end('too-few-participants').removed : [])] };
  }

  /** T4 has run out. A chat call stays up for as long as somebody is in it. */
  inactive(): Change {
    return this.state.type === 'chat' ? { added: [], removed: [] } : this.end('hang-time');
  }

  end(cause: ReleaseCause): Change {
    const removed = this.participants.map((participant) => ({ participant, cause }));
    this.#byLeg.clear();
    this.#byDevice.clear();
    return { added: [], removed };
  }

  #add(participant: Participant): void {
    this.#byLeg.set(participant.leg, participant);
    this.#byDevice.set(deviceKey(participant.device), participant);
  }

  #remove({ leg, device }: Participant): void {
    this.#byLeg.delete(leg);
    this.#byDevice.delete(deviceKey(device));
  }
}
