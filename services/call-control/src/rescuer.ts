import { FleetReader } from '@mcptt/fleet/store';
import { type Millis, systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import type { Call, Change, Participant } from './calls/call.js';
import { Conductor } from './conductor.js';
import { Edges } from './edges.js';
import { Usher } from './usher.js';

/** How long a participant stays in the call while one of its edges is gone. */
const GRACE_MS = 10_000;
/**
 * One who has lost only the dialog of a group call may not know it, and still hears and talks. They get this much longer,
 * by when a handset has had to register again. We look for those who have at this interval.
 */
const LINGER = { ms: 600_000, lookEveryMs: 2000 };

/**
 * Keeps participants in their call when an edge stops. A leg keeps its id, and so its place on the floor: its media is
 * moved by re-INVITE, and its dialog is made anew when the handset rejoins through another SIP edge.
 */
@Injectable()
export class Rescuer {
  readonly #lookedAt = new WeakMap<Call, Millis>();

  constructor(
    private readonly conductor: Conductor,
    private readonly usher: Usher,
    private readonly edges: Edges,
    private readonly fleet: FleetReader,
  ) {}

  /** Whether `rescue` has anything to do. */
  isNeeded(call: Call): boolean {
    const { edges } = this;
    const { participants } = call;
    // A large call has few edges, and neighbours mostly share them.
    return participants.some(
      (each, index) =>
        each.strandedUntil !== undefined ||
        (!hasSameEdges(each, participants[index - 1]) && (edges.hasLostDialog(each) || edges.hasLostMedia(each))),
    );
  }

  async rescue(call: Call): Promise<void> {
    const [now, mediaEdges] = [systemClock.now(), this.edges.media];
    const [hopeless, lingering, moves]: [Participant[], Participant[], Change['added']] = [[], [], []];
    for (const participant of call.participants) {
      const [noDialog, noMedia] = [this.edges.hasLostDialog(participant), this.edges.hasLostMedia(participant)];
      participant.strandedUntil = noDialog || noMedia ? (participant.strandedUntil ?? now + GRACE_MS) : undefined;
      const isUnanswered = !participant.joined || call.keepsCallerWaiting;
      const place = noMedia && !noDialog && !isUnanswered && this.edges.choose(participant.device, mediaEdges);
      const overdueMs = now - (participant.strandedUntil ?? Infinity);
      const mayLinger = !noMedia && !isUnanswered && call.state.type !== 'private' && overdueMs < LINGER.ms;
      if (overdueMs >= 0 || (noDialog && isUnanswered)) (mayLinger ? lingering : hopeless).push(participant);
      else if (place) moves.push({ ...participant, ...place, rewindMs: this.edges.missedMs(participant) });
    }
    if (moves.length > 0) await this.conductor.relocate(call, moves);
    const isTimeToLook = lingering.length > 0 && now - (this.#lookedAt.get(call) ?? 0) >= LINGER.lookEveryMs;
    if (hopeless.length === 0 && !isTimeToLook) return;
    this.#lookedAt.set(call, now);
    await this.#inviteAfresh(call, [...hopeless, ...lingering]);
    await this.conductor.giveUp(
      call,
      hopeless.filter((participant) => call.participantAt(participant.device) === participant),
    );
  }

  /** A standard client does not rejoin by itself. One that has registered again gets a new leg in place of its old one. */
  async #inviteAfresh(call: Call, participants: Participant[]): Promise<void> {
    const fleet = await this.fleet.view().catch(() => undefined);
    const group = call.invites ? await fleet?.group(call.state.group ?? '') : undefined;
    const audience = group ? await this.usher.audienceOf(group).catch(() => []) : [];
    const returned = audience.flatMap((device) => {
      const old = call.participantAt(device);
      const hasMoved = old?.device.path.edge !== device.path.edge || old.device.path.flow !== device.path.flow;
      return old && hasMoved && participants.includes(old) ? { device, old } : [];
    });
    if (returned.length === 0) return;
    // They are out before they are invited, and the call is judged only after that.
    const change = call.withdraw(
      returned.map(({ old }) => old.leg),
      'server-lost',
    );
    if (fleet && group)
      await this.usher.invite(
        { call, fleet, group },
        returned.map(({ device }) => device),
        0,
      );
    await this.conductor.carryOut(call, change.removed.length > 0 ? call.review(change) : change);
  }
}

function hasSameEdges({ device, mediaEdge, boots }: Participant, other: Participant | undefined): boolean {
  return (
    device.path.edge === other?.device.path.edge &&
    mediaEdge === other.mediaEdge &&
    boots?.sip === other.boots?.sip &&
    boots?.media === other.boots?.media
  );
}
