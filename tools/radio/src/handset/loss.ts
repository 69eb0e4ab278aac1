import { RadioError, requireWithin } from '../errors.js';
import { seededRandom } from './random.js';

export interface LossOptions {
  /** The share of packets that is lost, from 0 to 1. */
  rate: number;
  /** The mean number of packets lost in a row. With 1, the default, each packet is lost independently. */
  burstLength?: number | undefined;
  seed: number;
}

/** Gilbert's model: a chain of two states, in one of which every packet is lost. The result tells each packet's fate. */
export function losses({ rate, burstLength = 1, seed }: LossOptions): () => boolean {
  requireWithin('loss.rate', rate, 0, 1);
  requireWithin('loss.burstLength', burstLength, 1, 10_000);
  const random = seededRandom(seed);
  if (burstLength === 1 || rate === 1) return () => random() < rate;

  const recovery = 1 / burstLength;
  const onset = (recovery * rate) / (1 - rate);
  if (onset > 1) throw new RadioError(`Bursts of ${burstLength} packets are too short to lose ${rate} of all packets.`);
  let isLost = random() < rate;
  return () => (isLost = isLost ? random() >= recovery : random() < onset);
}
