import { type Device, ReportListening, SetDelivery } from '@mcptt/contracts';
import { Bus } from '@mcptt/platform';
import { type ListeningStatus, readSessionIdentity, type Refusal } from '@mcptt/signalling';
import { Injectable } from '@nestjs/common';
import { Legs } from '../calls/legs.js';

/** Listening status reports (TS 24.379 14.2.3). */
@Injectable()
export class Listening {
  constructor(
    private readonly legs: Legs,
    private readonly bus: Bus,
  ) {}

  /** Only a report for a call stops its unicast. Losing the general purpose subchannel restarts that of every call. */
  async report(
    device: Device,
    { isListening, tmgis, sessions, takesCalls = false, rewindMs }: ListeningStatus,
  ): Promise<object | Refusal> {
    const calls = sessions.map((uri) => readSessionIdentity(uri)?.call);
    const isGeneral = sessions.length === 0;
    const legs = this.legs
      .of(device)
      .filter(({ call }) => (isGeneral ? !isListening && tmgis.length > 0 : calls.includes(call)));
    await Promise.all(
      legs.map(({ id, negotiation }) =>
        this.bus.send(SetDelivery, {
          edge: negotiation.media.local.edge,
          legs: [id],
          isOnBearer: isListening,
          rewindMs,
        }),
      ),
    );
    if (isGeneral) return this.bus.request(ReportListening, { device, isListening, tmgis, takesCalls });
    return legs.length > 0 ? {} : { refused: 'unknown-call' };
  }
}
