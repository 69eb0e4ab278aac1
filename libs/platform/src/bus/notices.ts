import { batchesBy } from '@mcptt/collections';
import { type Device, MAX_BATCH, type Notice, SendNotice } from '@mcptt/contracts';
import type { Bus } from './bus.js';

/** Has each device's edge send it a MESSAGE. Nobody waits for that. */
export function sendNotice(bus: Bus, domain: string, to: readonly Device[], notice: Notice): void {
  for (const [edge, devices] of batchesBy(to, ({ path }) => path.edge, MAX_BATCH)) {
    void bus.send(SendNotice, { edge, domain, devices, notice });
  }
}
