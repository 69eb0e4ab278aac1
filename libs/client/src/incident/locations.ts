import { type Location, type LocationInfo, writeLocationInfo, writeMcpttInfo } from '@mcptt/signalling';
import { randomToken } from '@mcptt/sip';
import type { Clock } from '@mcptt/time';
import { McpttError } from '../errors.js';
import type { Connection } from '../signalling/connection.js';
import { Replies } from './replies.js';

/** An alert or an answer goes without a location rather than wait longer for one. */
export const FIX_LIMIT_MS = 1000;
export const LOCATE_LIMIT_MS = 10_000;

export type LocationSource = () => Location | undefined | Promise<Location | undefined>;

export interface LocationReport {
  user: string;
  /** Undefined if the device does not know. */
  location: Location | undefined;
}

/** Location reports and requests (TS 24.379 13.3). */
export class Locations {
  readonly #reports: Replies<Location | undefined>;

  constructor(
    private readonly connection: Connection,
    private readonly source: LocationSource | undefined,
    private readonly onReport: (report: LocationReport) => void,
  ) {
    this.#reports = new Replies(connection.endpoint.clock, LOCATE_LIMIT_MS);
  }

  bestEffort(): Promise<Location | undefined> {
    return bestFix(this.connection.endpoint.clock, this.source);
  }

  async report(): Promise<void> {
    const location = await fix(this.source);
    if (!location) throw new McpttError('There is no location to report: the location option has given none.');
    await this.#send('Reporting the location', undefined, { type: 'report', emergency: false, location });
  }

  locate(user: string): Promise<Location | undefined> {
    const [id, what] = [randomToken(), `Locating ${user}`];
    const send = (): Promise<unknown> => this.#send(what, user, { type: 'request', id });
    return this.#reports.ask(id, send, `${what} failed: no device has answered.`);
  }

  receive(info: LocationInfo, from: string | undefined): void {
    if (info.type === 'request') {
      // Whoever asked has a time limit, and there is nobody here to tell.
      this.#answer(info.id, from).catch(() => undefined);
      return;
    }
    if (info.id !== undefined) this.#reports.deliver(info.id, info.location);
    if (from !== undefined) this.onReport({ user: from, location: info.location });
  }

  close(): void {
    this.#reports.close();
  }

  async #answer(id: string, asker: string | undefined): Promise<void> {
    const location = await this.bestEffort();
    await this.#send('Reporting the location', asker, { type: 'report', id, emergency: false, location });
  }

  #send(what: string, user: string | undefined, info: LocationInfo): Promise<unknown> {
    const { identity } = this.connection;
    const target = writeMcpttInfo({ requestUri: user && identity.uriOf(user), clientId: identity.clientId });
    return this.connection.request(what, 'MESSAGE', { parts: [target, writeLocationInfo(info)] });
  }
}

/** For when something has to be sent anyway: a source that is slow, fails or talks nonsense gives nothing. */
export function bestFix(clock: Clock, source: LocationSource | undefined): Promise<Location | undefined> {
  return new Promise((resolve) => {
    const stopTimer = clock.after(FIX_LIMIT_MS, () => resolve(undefined));
    fix(source)
      .finally(stopTimer)
      .then(resolve, () => resolve(undefined));
  });
}

async function fix(source: LocationSource | undefined): Promise<Location | undefined> {
  const location = await source?.();
  if (!location) return undefined;
  const isWithin = (degrees: number, limit: number): boolean => Number.isFinite(degrees) && Math.abs(degrees) <= limit;
  if (isWithin(location.latitude, 90) && isWithin(location.longitude, 180)) return location;
  throw new McpttError('A location has a latitude from -90 to 90, and a longitude from -180 to 180.');
}
