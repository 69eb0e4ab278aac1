import {
  type Announcement,
  readAnnouncement,
  readLocationInfo,
  readMcpttInfo,
  readRegroup,
  urgencyIn,
} from '@mcptt/signalling';
import { bodyParts, type ServerTransaction } from '@mcptt/sip';
import type { Connection } from '../signalling/connection.js';
import { type Alert, Alerts } from './alerts.js';
import { type LocationReport, Locations, type LocationSource } from './locations.js';
import { type Regroup, Regroups } from './regroups.js';
import { type GroupUrgency, Urgencies } from './urgencies.js';

export interface IncidentEvents {
  /** A group's emergency or imminent peril has begun or ended, whether or not we are in its call. */
  urgency: [change: GroupUrgency];
  alert: [alert: Alert];
  /** A report of another user's, as after `locate`. */
  location: [report: LocationReport];
  /** A temporary group that concerns us has been created or removed. */
  regroup: [regroup: Regroup];
}

interface Emitter {
  emit<Name extends keyof IncidentEvents>(name: Name, ...details: IncidentEvents[Name]): unknown;
}

/** What is for the client itself, and not for the app. */
export interface Innards {
  onAnnouncement(announcement: Announcement): void;
  onRegroup(regroup: Regroup): void;
  onKey(group: string, id: number): void;
  /** The news as the app is to get it. */
  correct(change: GroupUrgency): GroupUrgency;
}

/** All that goes by MESSAGE, outside any call. */
export class Incident {
  readonly urgencies: Urgencies;
  readonly alerts: Alerts;
  readonly locations: Locations;
  readonly regroups: Regroups;

  constructor(
    private readonly connection: Connection,
    source: LocationSource | undefined,
    events: Emitter,
    private readonly innards: Innards,
  ) {
    this.urgencies = new Urgencies(connection, (change) => events.emit('urgency', innards.correct(change)));
    this.locations = new Locations(connection, source, (report) => events.emit('location', report));
    this.alerts = new Alerts(connection, this.locations, (alert) => events.emit('alert', alert));
    this.regroups = new Regroups(connection, (regroup) => {
      innards.onRegroup(regroup);
      events.emit('regroup', regroup);
    });
  }

  /** A malformed body throws, and so is answered with 400. */
  receiveMessage(transaction: ServerTransaction): void {
    const { identity } = this.connection;
    const parts = bodyParts(transaction.request);
    const [info, located, regroup] = [readMcpttInfo(parts), readLocationInfo(parts), readRegroup(parts)];
    const [group, user] = [info.callingGroup, info.callingUser].map((uri) => uri && identity.nameOf(uri));
    const urgency = urgencyIn(info);
    const announcement = readAnnouncement(parts);
    transaction.respond(200);
    // Outside the SIP stack, so that an error in the app's listener is the app's.
    queueMicrotask(() => {
      if (announcement) this.innards.onAnnouncement(announcement);
      if (group && info.keyId !== undefined) this.innards.onKey(group, info.keyId);
      if (regroup) this.regroups.receive(regroup, user);
      if (group && urgency) this.urgencies.note({ group, urgency, by: user });
      if (group && (info.alert !== undefined || info.alertReceived)) {
        this.alerts.receive(group, info, located?.type === 'report' ? located.location : undefined);
      } else if (located) this.locations.receive(located, user);
    });
  }

  close(): void {
    this.alerts.close();
    this.locations.close();
  }
}
