import { type Location, type McpttInfo, writeLocationInfo, writeMcpttInfo } from '@mcptt/signalling';
import type { BodyPart } from '@mcptt/sip';
import type { Connection } from '../signalling/connection.js';
import type { Locations } from './locations.js';
import { Replies } from './replies.js';

export const CONFIRMATION_LIMIT_MS = 10_000;

export interface Alert {
  group: string;
  /** Whose alert it is, also when somebody else has cancelled it. */
  user: string;
  active: boolean;
  location: Location | undefined;
}

/** Emergency alerts (TS 24.379 12.1.1). */
export class Alerts {
  readonly #confirmations: Replies<undefined>;

  constructor(
    private readonly connection: Connection,
    private readonly locations: Locations,
    private readonly onAlert: (alert: Alert) => void,
  ) {
    this.#confirmations = new Replies(connection.endpoint.clock, CONFIRMATION_LIMIT_MS);
  }

  async raise(group: string): Promise<void> {
    const what = `Alerting ${group}`;
    const report = writeLocationInfo({ type: 'report', emergency: true, location: await this.locations.bestEffort() });
    await this.#confirmations.ask(
      this.connection.identity.nameOf(group),
      () => this.#send(what, group, { alert: true }, report),
      `${what} failed: the server has not confirmed it.`,
    );
  }

  async cancel(group: string, user: string | undefined): Promise<void> {
    const originatedBy = user && this.connection.identity.uriOf(user);
    await this.#send(`Cancelling the alert in ${group}`, group, { alert: false, originatedBy });
  }

  receive(group: string, info: McpttInfo, location: Location | undefined): void {
    const { alert, alertReceived, originatedBy, callingUser } = info;
    const whose = originatedBy ?? callingUser;
    if (alertReceived) {
      if (alert !== false) this.#confirmations.deliver(group, undefined);
    } else if (alert !== undefined && whose !== undefined) {
      this.onAlert({ group, user: this.connection.identity.nameOf(whose), active: alert, location });
    }
  }

  close(): void {
    this.#confirmations.close();
  }

  #send(what: string, group: string, flags: McpttInfo, ...others: BodyPart[]): Promise<unknown> {
    const { identity } = this.connection;
    const info = writeMcpttInfo({ requestUri: identity.uriOf(group), clientId: identity.clientId, ...flags });
    return this.connection.request(what, 'MESSAGE', { parts: [info, ...others] });
  }
}
