import type { Device, Notice } from '@mcptt/contracts';
import { type GroupRecord, organisationsOf } from '@mcptt/fleet';
import { type AuditEvent, AuditLog, type FleetView } from '@mcptt/fleet/store';
import { Bus, Log, messageOf, sendNotice } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import { Usher } from './usher.js';

/** Tells handsets and the audit log what has happened. No call waits for either. */
@Injectable()
export class Herald {
  constructor(
    private readonly usher: Usher,
    private readonly auditLog: AuditLog,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  tell({ domain }: FleetView, devices: readonly Device[], notice: Notice): void {
    sendNotice(this.bus, domain, devices, notice);
  }

  tellGroup(fleet: FleetView, group: GroupRecord, notice: Notice, isTold: (device: Device) => boolean): void {
    this.usher.audienceOf(group).then(
      (devices) =>
        this.tell(
          fleet,
          devices.filter((device) => !isTold(device)),
          notice,
        ),
      (error: unknown) =>
        this.log.warn(`A group could not be told: ${messageOf(error)}`, { group: group.id, about: notice.about }),
    );
  }

  /** It is logged too, so that it is somewhere if Redis does not take it. */
  audit(event: AuditEvent, concerned: GroupRecord | readonly (string | undefined)[]): void {
    const organisations =
      'members' in concerned ? organisationsOf(concerned) : concerned.filter((id) => id !== undefined);
    this.log.info('Audited.', { ...event });
    this.auditLog
      .record(event, organisations)
      .catch((error: unknown) => this.log.warn(`The audit log missed an event: ${messageOf(error)}`));
  }
}
