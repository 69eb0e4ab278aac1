import { median, verdicts } from '../figures.js';
import type { Result } from '../workbench.js';

export const RELAYS = ['bare sendmmsg', 'rtpengine', 'media-edge'] as const;
export type RelayName = (typeof RELAYS)[number];

/** Of what rtpengine spends above the bare loop, these shares may be spent. */
const LIMITS = { edge: 0.2, stack: 0.4 };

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
  const helpers = median(rounds['media-edge'].map(({ helpersCpuMicros, delivered }) => helpersCpuMicros / delivered));
  const stackRatio = ratio + helpers / (peer?.microsAboveBare ?? NaN);
  const spends = (share: number, limit: number): string =>
    `spends ${share.toFixed(2)} of what rtpengine does; the limit is ${limit}.`;
  const limits = [
    { what: `Above the bare loop, media-edge ${spends(ratio, LIMITS.edge)}`, isMet: ratio <= LIMITS.edge },
    { what: `The whole stack ${spends(stackRatio, LIMITS.stack)}`, isMet: stackRatio <= LIMITS.stack },
    { what: 'No packet is lost.', isMet: ours?.lost === 0 },
  ];

  const row = ([name = '', ...cells]: (string | number)[]): string =>
    String(name).padEnd(14) + cells.map((cell) => String(cell).padStart(14)).join('');
  const text = [
    row(['', 'µs a packet', 'range', 'above bare', 'delivered', 'lost']),
    ...relays.map(({ name, microsPerPacket, microsAboveBare, delivered, lost, rounds: costs }) => {
      const range = `${Math.min(...costs).toFixed(2)}-${Math.max(...costs).toFixed(2)}`;
      return row([name, microsPerPacket.toFixed(2), range, microsAboveBare.toFixed(2), delivered, lost]);
    }),
    '',
    `NATS, Redis and the other services spent another ${helpers.toFixed(2)} µs a packet.`,
    verdicts(limits),
  ].join('\n');
  const passed = limits.every(({ isMet }) => isMet);
  return {
    text,
    passed,
    figures: {
      ratio,
      limit: LIMITS.edge,
      stackRatio,
      stackLimit: LIMITS.stack,
      relays,
      helpersMicrosPerPacket: helpers,
    },
  };
}
