import { deviceKey } from '@mcptt/contracts';
import { Directory, rendezvous } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import type { Call, Participant } from './calls/call.js';
import { Conductor } from './conductor.js';

/** How long a participant stays in the call while one of its edges is gone. */
const GRACE_MS = 10_000;

/**
 * Keeps participants in their call when an edge stops. A leg keeps its id, and so its place on the floor: its media is
 * moved by re-INVITE, and its dialog is made anew when the handset rejoins through another SIP edge.
 */
@Injectable()
export class Rescuer {
  constructor(
    private readonly conductor: Conductor,
    private readonly directory: Directory,
  ) {}

  hasLostDialog({ device, boots }: Participant): boolean {
    return this.directory.lacks('sip-edge', device.path.edge, boots?.sip);
  }

  hasLostMedia({ mediaEdge, boots }: Participant): boolean {
    return this.directory.lacks('media-edge', mediaEdge, boots?.media);
  }

  /** Whether `rescue` has anything to do. */
  isNeeded(call: Call): boolean {
    return call.participants.some(
      (each) => each.strandedUntil !== undefined || this.hasLostDialog(each) || this.hasLostMedia(each),
    );
  }

  async rescue(call: Call): Promise<void> {
    const [now, edges] = [systemClock.now(), this.directory.available('media-edge')];
    const [hopeless, movable]: [Participant[], Participant[]] = [[], []];
    for (const participant of call.participants) {
      const [noDialog, noMedia] = [this.hasLostDialog(participant), this.hasLostMedia(participant)];
      participant.strandedUntil = noDialog || noMedia ? (participant.strandedUntil ?? now + GRACE_MS) : undefined;
      // One who was only being invited is invited again when they have registered again.
      const isUnanswered = !participant.joined || call.keepsCallerWaiting;
      if (now >= (participant.strandedUntil ?? Infinity) || (noDialog && isUnanswered)) hopeless.push(participant);
      else if (noMedia && !noDialog && !isUnanswered) movable.push(participant);
    }
    if (hopeless.length > 0) await this.conductor.giveUp(call, hopeless);
    const moves = movable.flatMap((participant) => {
      const mediaEdge = rendezvous(deviceKey(participant.device), edges);
      if (mediaEdge === undefined || call.participantAt(participant.device) !== participant) return [];
      return {
        ...participant,
        mediaEdge,
        boots: { ...participant.boots, media: this.directory.bootOf('media-edge', mediaEdge) },
      };
    });
    if (moves.length > 0) await this.conductor.relocate(call, moves);
  }
}
