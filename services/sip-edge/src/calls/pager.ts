import { groupBy } from '@mcptt/collections';
import { StartPage, StopPage } from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { Bus, Log, messageOf } from '@mcptt/platform';
import { randomToken } from '@mcptt/sip';
import { Injectable } from '@nestjs/common';
import type { Leg } from './legs.js';

/** Paging is only a help, so nothing waits long for it. */
const TIMEOUT_MS = 500;

/** Asks for the handsets that are being invited to be paged, until they answer. The network pages them as well. */
@Injectable()
export class Pager {
  constructor(
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  /** The legs are those of one call. Each is given its `awake`. */
  page(legs: readonly Leg[]): void {
    const listening = legs.filter(({ device }) => device.listening);
    for (const [area, theirs] of groupBy(listening, ({ device }) => device.listening?.area ?? '')) {
      const [{ info, device }] = theirs;
      const id = randomToken();
      // Any one of a handset's bearers will do, and the first is the same for most.
      const tmgis = [...new Set(theirs.flatMap((leg) => leg.device.listening?.tmgis.slice(0, 1) ?? []))];
      const target = {
        target: uriOf(info.group ?? device.user, info.domain),
        kind: info.group === undefined ? 'user' : 'group',
      } as const;
      const failed = (error: unknown): void => this.log.debug(`Paging failed: ${messageOf(error)}`);
      this.bus
        .request(StartPage, { area, id, ...target, tmgis, isEmergency: info.urgency !== 'normal' }, TIMEOUT_MS)
        .catch(failed);
      const asleep = new Set(theirs);
      for (const leg of theirs) {
        leg.awake = () => {
          if (asleep.delete(leg) && asleep.size === 0)
            this.bus.request(StopPage, { area, id }, TIMEOUT_MS).catch(failed);
        };
      }
    }
  }
}
