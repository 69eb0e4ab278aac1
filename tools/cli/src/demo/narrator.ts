import type { Client } from '@mcptt/client';
import type { Radio } from '@mcptt/radio';
import { commentOn, commentOnMode, commentOnRadio } from '../commentary.js';
import { type Cast, CROWD, RESCUERS, type Role, ROLES } from './cast.js';

/** Handsets that are told the same within this time share a line. */
const CHORUS_MS = 250;
const WITNESSES_WIDTH = 'anna, ben, medic, doctor, the crowd'.length;

/** Prints what the handsets are told, and by whom it was received. It knows nothing of the script. */
export class Narrator {
  readonly #startedAt = performance.now();
  /** By sentence, in the order of their first witness. */
  readonly #pending = new Map<string, { at: number; witnesses: Set<Role> }>();
  #timer: NodeJS.Timeout | undefined;
  #inScene = false;

  constructor(private readonly cast: Cast) {}

  follow(role: Role, client: Client, radio: Radio | undefined): void {
    if (radio) commentOnRadio(radio, (sentence) => this.tell(role, sentence));
    commentOnMode(client, (sentence) => this.tell(role, sentence));
    commentOn(client, (sentence) => this.tell(role, sentence));
  }

  openScene(heading: string): void {
    console.log(`\n${heading}`);
    this.#inScene = true;
  }

  /** The hanging up between two scenes is not worth telling. */
  closeScene(): void {
    this.#flush();
    this.#inScene = false;
  }

  tell(role: Role, sentence: string): void {
    if (!this.#inScene) return;
    if (this.#pending.get(sentence)?.witnesses.has(role)) this.#flush();
    const line = this.#pending.get(sentence) ?? { at: performance.now() - this.#startedAt, witnesses: new Set() };
    this.#pending.set(sentence, line);
    line.witnesses.add(role);
    this.#timer ??= setTimeout(() => this.#flush(), CHORUS_MS);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const [sentence, { at, witnesses }] of this.#pending) {
      const who = namesOf(witnesses);
      const time = (at / 1000).toFixed(2).padStart(7);
      console.log(`${time} s  ${who.padEnd(WITNESSES_WIDTH)}  ${this.cast.plain(sentence)}`);
    }
    this.#pending.clear();
  }
}

function namesOf(witnesses: ReadonlySet<Role>): string {
  const [missing, ...others] = ROLES.filter((role) => !witnesses.has(role));
  if (missing && others.length === 0) return `all but ${missing}`;
  return ROLES.filter((role) => witnesses.has(role))
    .join(', ')
    .replace(RESCUERS.join(', '), 'the rescuers')
    .replace(CROWD.join(', '), 'the crowd');
}
