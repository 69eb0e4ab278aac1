import { type Device, deviceKey, type Encoders } from '@mcptt/contracts';
import { Directory, rendezvous } from '@mcptt/platform';
import { type Millis, systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import type { Participant } from './calls/call.js';

export type Placement = Pick<Participant, 'mediaEdge' | 'boots'>;

/** Which edges a participant is given, and whether they are still there. */
@Injectable()
export class Edges {
  constructor(private readonly directory: Directory) {}

  get media(): string[] {
    return this.directory.available('media-edge');
  }

  get encoders(): Encoders {
    return this.directory.encoders;
  }

  /** All of a device's legs get the same media edge, while that lives. Undefined if there is none. */
  choose(device: Device, among: readonly string[] = this.media): Placement | undefined {
    const mediaEdge = rendezvous(deviceKey(device), among);
    return mediaEdge === undefined ? undefined : this.at(device, mediaEdge);
  }

  at({ path }: Device, mediaEdge: string): Placement {
    const { directory } = this;
    return {
      mediaEdge,
      boots: { sip: directory.bootOf('sip-edge', path.edge), media: directory.bootOf('media-edge', mediaEdge) },
    };
  }

  hasLostDialog({ device, boots }: Participant): boolean {
    return this.directory.lacks('sip-edge', device.path.edge, boots?.sip);
  }

  /** For a handset that has come back by another SIP edge, and may have noticed the loss of its own before we have. */
  async confirmLostDialog(participant: Participant): Promise<boolean> {
    await this.directory.doubt('sip-edge', participant.device.path.edge);
    return this.hasLostDialog(participant);
  }

  /** For participants whose media edges have just failed to answer. */
  async doubtMedia(participants: readonly Participant[]): Promise<void> {
    const edges = new Set(participants.map(({ mediaEdge }) => mediaEdge));
    await Promise.all([...edges].map((edge) => this.directory.doubt('media-edge', edge)));
  }

  /** How much of its call a participant may have missed, if its media edge has died rather than stopped. */
  missedMs({ mediaEdge }: Participant): Millis | undefined {
    const since = this.directory.diedAfter('media-edge', mediaEdge);
    return since === undefined ? undefined : Math.ceil(systemClock.now() - since);
  }

  hasLostMedia({ mediaEdge, boots }: Participant): boolean {
    return this.directory.lacks('media-edge', mediaEdge, boots?.media);
  }
}
