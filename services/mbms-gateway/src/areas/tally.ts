import { EXTENSION_PORT, GENERAL_PURPOSE_PORT, HEADER_OCTETS } from '@mcptt/mbms';
import { Log, Telemetry, Trends } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import type { Counter } from '@opentelemetry/api';
import { type BearerError, FAULT_CAUSES } from '../network/network.js';
import type { AreaKeeper } from './area-keeper.js';

/** What an operator sees of the gateway: its metrics, and each fault once in the log. */
@Injectable()
export class Tally {
  readonly #octets = { subchannel: 0, 'general-purpose': 0, extension: 0 };
  #packets = 0;
  readonly #faults: Counter<{ cause: string }>;
  /** By area, the causes that have been logged since its bearers last changed. */
  readonly #logged = new Map<string, Set<string>>();

  constructor(
    private readonly telemetry: Telemetry,
    private readonly log: Log,
    trends: Trends,
  ) {
    this.#faults = telemetry.counter('mbms_faults', 'Bearers that were lost or could not be had, by cause.', {
      cause: FAULT_CAUSES,
    });
    telemetry.total('mbms_packets_sent', 'Packets put on bearers.', () => this.#packets);
    telemetry.total('mbms_octets_sent', 'Their size with IP and UDP headers, by port.', () => this.#octets, 'port');
    trends.total('bearer-octets', () => Object.values(this.#octets).reduce((sum, octets) => sum + octets));
  }

  watch(keepers: ReadonlyMap<string, AreaKeeper>): void {
    const sum = (count: (keeper: AreaKeeper) => number) => (): number =>
      [...keepers.values()].reduce((total, keeper) => total + count(keeper), 0);
    this.telemetry.gauge('mbms_areas', 'Areas that this replica broadcasts in.', () => keepers.size);
    this.telemetry.gauge(
      'mbms_bearers',
      'Their active bearers.',
      sum(({ activeCount }) => activeCount),
    );
    this.telemetry.gauge(
      'mbms_calls',
      'Calls on the air, counted in each area.',
      sum(({ air }) => air.calls.length),
    );
    this.telemetry.gauges('mbms_area_calls', 'Calls on the air in the area.', 'area', () =>
      [...keepers].map(([area, { air }]) => [area, air.calls.length]),
    );
  }

  sent(octets: number, port: number): void {
    const kind =
      port === EXTENSION_PORT ? 'extension' : port === GENERAL_PURPOSE_PORT ? 'general-purpose' : 'subchannel';
    this.#packets++;
    this.#octets[kind] += HEADER_OCTETS + octets;
  }

  fault(area: string, bearer: string, { cause, message }: BearerError): void {
    this.#faults.add(1, { cause });
    const logged = this.#logged.get(area) ?? new Set();
    if (!logged.has(cause)) this.log.warn(`${message} Calls go by unicast meanwhile.`, { area, bearer, cause });
    this.#logged.set(area, logged.add(cause));
  }

  mended(area: string, tmgis: string[]): void {
    this.#logged.delete(area);
    this.log.info('The bearers have changed.', { area, tmgis: tmgis.join(' ') });
  }
}
