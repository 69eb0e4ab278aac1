import { median } from '../figures.js';
import type { Result } from '../workbench.js';

export const RELAYS = ['bare sendmmsg', 'rtpengine', 'media-edge'] as const;
export type RelayName = (typeof RELAYS)[number];

/** Of what rtpengine spends above the bare loop, media-edge may spend this share. */
const LIMIT = 1 / 3;

export interface Round {
  expected: number;
  delivered: number;
  cpuMicros: number;
  helpersCpuMicros: number;
}

/** Each round is compared with the bare round next to it, so that a machine that changes speed favours nobody. */
export function judge(rounds: Record<RelayName, Round[]>): Result {
  const costsOf = (name: RelayName): number[] => rounds[name].map(({ cpuMicros, delivered }) => cpuMicros / delivered);
  const bare = costsOf('bare sendmmsg');
  const relays = RELAYS.map((name) => ({
    name,
    microsPerPacket: median(costsOf(name)),
    microsAboveBare: median(costsOf(name).map((cost, index) => cost - (bare[index] ?? NaN))),
    delivered: rounds[name].reduce((sum, { delivered }) => sum + delivered, 0),
    lost: rounds[name].reduce((sum, { expected, delivered }) => sum + Math.abs(expected - delivered), 0),
    rounds: costsOf(name),
  }));
  const [, peer, ours] = relays;
  const ratio = peer && ours && peer.microsAboveBare > 0 ? ours.microsAboveBare / peer.microsAboveBare : NaN;
  const passed = ratio <= LIMIT && ours?.lost === 0;
  const helpers = median(rounds['media-edge'].map(({ helpersCpuMicros, delivered }) => helpersCpuMicros / delivered));

  const row = ([name = '', ...cells]: (string | number)[]): string =>
    String(name).padEnd(14) + cells.map((cell) => String(cell).padStart(14)).join('');
  const text = [
    row(['', 'µs a packet', 'range', 'above bare', 'delivered', 'lost']),
    ...relays.map(({ name, microsPerPacket, microsAboveBare, delivered, lost, rounds: costs }) => {
      const range = `${Math.min(...costs).toFixed(2)}-${Math.max(...costs).toFixed(2)}`;
      return row([name, microsPerPacket.toFixed(2), range, microsAboveBare.toFixed(2), delivered, lost]);
    }),
    '',
    `NATS and floor-control, which are not counted above, spent ${helpers.toFixed(2)} µs a packet.`,
    `Above the bare loop, media-edge spends ${ratio.toFixed(2)} of what rtpengine does; the limit is ${LIMIT.toFixed(2)}, with no loss: ${passed ? 'met' : 'MISSED'}.`,
  ].join('\n');
  return { text, passed, figures: { ratio, limit: LIMIT, relays, helpersMicrosPerPacket: helpers } };
}
