import type { Millis } from '@mcptt/time';
import { RadioError, requireWithin } from '../errors.js';

/** Of links, and of positions. Enough for every pair of 256 handsets. */
export const MAX_ENTRIES = 65_536;

export interface Quality {
  /** The share of packets that a receiver loses, from 0 to 1. Each loses its own. */
  loss?: number | undefined;
  delayMs?: Millis | undefined;
  /** Up to this much more delay, drawn evenly for each packet, so packets may overtake each other. */
  jitterMs?: Millis | undefined;
}

export interface LinkOptions extends Quality {
  /** True by default, however far apart the two are. */
  inRange?: boolean | undefined;
  /** Only for what the first sends to the second. */
  oneWay?: boolean | undefined;
}

/** In metres. */
export interface Position {
  x: number;
  y: number;
}

export function checkQuality({ loss = 0, delayMs = 0, jitterMs = 0 }: Quality): void {
  requireWithin('loss', loss, 0, 1);
  requireWithin('delayMs', delayMs, 0, 60_000);
  requireWithin('jitterMs', jitterMs, 0, 60_000);
}

export function neighboursIn<Who>(row: readonly Who[]): Who[][] {
  return row.slice(1).map((_, index) => row.slice(index, index + 2));
}

const ORIGIN: Position = { x: 0, y: 0 };
const keyOf = (from: string, to: string): string => `${from}\n${to}`;

/** Who hears whom, by name, so it may be laid out before the handsets exist. A pair's own link goes before distance. */
export class Topology {
  range = Infinity;
  readonly #links = new Map<string, LinkOptions>();
  readonly #positions = new Map<string, Position>();
  /** With any, only those who are in one together hear each other. */
  #islands: Set<string>[] | undefined;

  link(one: string, other: string, options: LinkOptions): void {
    checkQuality(options);
    put(this.#links, keyOf(one, other), options);
    if (!options.oneWay) put(this.#links, keyOf(other, one), options);
  }

  move(name: string, { x, y }: Position): void {
    if (!Number.isFinite(x + y)) throw new RadioError(`A position must be two numbers, not ${x} and ${y}.`);
    put(this.#positions, name, { x, y });
  }

  /** Replaces the pairs' own links too. */
  layOut(islands: readonly (readonly string[])[] | undefined): void {
    this.#links.clear();
    this.#islands = islands?.map((names) => new Set(names));
  }

  /** What is special about the way, or undefined if there is none. */
  between(from: string, to: string): Quality | undefined {
    const link = this.#links.get(keyOf(from, to));
    if (link) return link.inRange === false ? undefined : link;
    if (this.#islands?.some((island) => island.has(from) && island.has(to)) === false) return undefined;
    const [here, there] = [this.#positions.get(from) ?? ORIGIN, this.#positions.get(to) ?? ORIGIN];
    return Math.hypot(here.x - there.x, here.y - there.y) <= this.range ? {} : undefined;
  }
}

function put<Value>(table: Map<string, Value>, key: string, value: Value): void {
  if (table.size === MAX_ENTRIES && !table.has(key))
    throw new RadioError(`The ether keeps at most ${MAX_ENTRIES} links, and as many positions.`);
  table.set(key, { ...value });
}
