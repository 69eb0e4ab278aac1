import { type Device, deviceKey, type Encoders } from '@mcptt/contracts';
import { Directory, rendezvous } from '@mcptt/platform';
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

  hasLostMedia({ mediaEdge, boots }: Participant): boolean {
    return this.directory.lacks('media-edge', mediaEdge, boots?.media);
  }
}
