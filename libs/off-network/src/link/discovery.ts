import { type Clock, type Millis, Timers } from '@mcptt/time';
import { timesOver } from '../repeats.js';
import type { Relays } from './relays.js';
import type { Speaker, Statements } from './statements.js';

const ASKING = { everyMs: 40, times: 6 };
/** Past this many, the one that was heard longest ago is forgotten. */
const MAX_NEIGHBOURS = 1024;
const MAX_QUESTIONS = 256;
/** A direct way that has worked this lately is not given up for a relayed one. */
const DIRECT_HOLDS_MS = 3000;

/** A handset that has asked for us, or has answered. */
export interface Neighbour extends Speaker {
  /** What we and it share. Undefined without keys. */
  key: Uint8Array | undefined;
  heardAt: Millis;
}

/** `hops` counts the relays on the way. */
export type Reach = { way: 'direct' | 'none' } | { way: 'relay'; hops: number };

/** Finds a user's handset: its address, whether it is in direct range, and a key for the two of us. */
export class Discovery {
  /** By address. */
  readonly #neighbours = new Map<string, Neighbour>();
  readonly #questions = new Map<
    number,
    { user: string; onAnswer(neighbour: Neighbour, hops: number): void; stop(): void }
  >();
  #asked: number;

  constructor(
    private readonly clock: Clock,
    private readonly self: string,
    private readonly statements: Statements,
    private readonly relays: Relays,
    random: () => number,
  ) {
    this.#asked = Math.floor(random() * 2 ** 31);
    statements.on('ask', ({ wanted, question }, prove) => {
      const asker = wanted === self && typeof question === 'number' ? prove() : undefined;
      if (!asker) return;
      this.#remember(asker);
      statements.make('here', { question }, { throughRelays: asker.hops > 0 });
    });
    statements.on('here', ({ question, user }, prove) => {
      const open = this.#questions.get(question as number);
      const speaker = open && open.user === user ? prove() : undefined;
      if (speaker) open?.onAnswer(this.#remember(speaker), speaker.hops);
    });
  }

  neighbourAt(address: string): Neighbour | undefined {
    return this.#neighbours.get(address);
  }

  /** Gives the first answer, by whatever way it comes. */
  find(user: string, onFound: (neighbour: Neighbour | undefined) => void): void {
    this.#ask(user, () => true, onFound);
  }

  /** TS 22.179 7.x.1: direct if the user is in range, and only otherwise through a relay. */
  reach(user: string, onKnown: (reach: Reach) => void): void {
    let fewest = Infinity;
    this.#ask(
      user,
      (hops) => (fewest = Math.min(fewest, hops)) === 0,
      () =>
        onKnown(
          fewest === 0 ? { way: 'direct' } : fewest === Infinity ? { way: 'none' } : { way: 'relay', hops: fewest },
        ),
    );
  }

  close(): void {
    for (const question of [...this.#questions.values()]) question.stop();
  }

  #ask(wanted: string, isEnough: (hops: number) => boolean, onDone: (neighbour?: Neighbour) => void): void {
    if (this.#questions.size >= MAX_QUESTIONS || wanted === this.self) return onDone();
    const [question, timers] = [this.#asked++, new Timers<'again'>(this.clock)];
    const stop = (neighbour?: Neighbour): void => {
      timers.stopAll();
      this.#questions.delete(question);
      onDone(neighbour);
    };
    this.#questions.set(question, { user: wanted, stop, onAnswer: (who, hops) => isEnough(hops) && stop(who) });

    const send = (left: number): void => {
      const hops = this.relays.hopsFor(undefined);
      if (left === 0) return timers.start('again', 2 * this.relays.delayOf(hops), stop);
      timers.start('again', ASKING.everyMs, () => send(left - 1));
      this.statements.make('ask', { wanted, question });
      if (hops > 0) this.statements.make('ask', { wanted, question }, { throughRelays: true });
    };
    send(timesOver(this.relays.delayOf(this.relays.hopsFor(undefined)), ASKING.times));
  }

  #remember(speaker: Speaker): Neighbour {
    const [now, known] = [this.clock.now(), this.#neighbours.get(speaker.address)];
    const isSame = known?.user === speaker.user && known.claims?.agreeing === speaker.claims?.agreeing;
    if (isSame && known.hops === 0 && speaker.hops > 0 && now - known.heardAt < DIRECT_HOLDS_MS) return known;
    const neighbour = { ...speaker, key: isSame ? known.key : this.statements.keyWith(speaker), heardAt: now };
    this.#neighbours.delete(speaker.address);
    this.#neighbours.set(speaker.address, neighbour);
    const [oldest = ''] = this.#neighbours.keys();
    if (this.#neighbours.size > MAX_NEIGHBOURS) this.#neighbours.delete(oldest);
    return neighbour;
  }
}
