import { type CallMessage, decryptMessage, type EncryptedMessage, keyIdIn } from '@mcptt/mbms';
import { bearerKeyOf, FloorCipher, keyIdOf } from '@mcptt/rtp';
import type { Cancel, Clock, Millis } from '@mcptt/time';
import type { Keyring } from '../encryption/keyring.js';

const MAX_CALLS = 256;
/** Messages that wait for their key. Those of other groups do too, so that a late entrant need not wait for a repeat. */
const HELD = { messages: 128, ms: 2000 };
/** Anybody in the area can name a key, and must not make a crowd ask for it more often than this. */
const ASK_EVERY_MS = 1000;

export interface DecrypterLinks {
  clock: Clock;
  keyring: Keyring;
  /** Whether this call of this group could be for us. */
  concerns(group: string, call: string): boolean;
  onMessage(tmgi: string, message: CallMessage, stamp: number): void;
}

/** Opens the messages about our encrypted calls, and keeps out those about them that are not encrypted. */
export class Decrypter {
  /** By call, with the latest of its keys. */
  readonly #calls = new Map<string, { group: string; cipher: FloorCipher }>();
  /** By group. It has only those that concern us, or whose key we have. */
  readonly #askedAt = new Map<string, Millis>();
  readonly #held: { tmgi: string; message: EncryptedMessage; stamp: number; at: Millis }[] = [];
  readonly close: Cancel;

  constructor(private readonly links: DecrypterLinks) {
    this.close = links.keyring.subscribe(() => {
      const since = links.clock.now() - HELD.ms;
      for (const { tmgi, message, stamp, at } of this.#held.splice(0))
        if (at >= since) this.#open(tmgi, message, stamp, at);
    });
  }

  receive(tmgi: string, message: CallMessage | EncryptedMessage, stamp: number): void {
    if (message.type === 'encrypted') return this.#open(tmgi, message, stamp, this.links.clock.now());
    const group = message.type === 'release' ? undefined : message.group;
    // It is forged, or the group is no longer encrypted. Then the server takes our key back, and the next copy counts.
    if (group !== undefined && this.links.keyring.current({ group })) this.#ask(group);
    else if (!this.#calls.has(message.call)) this.links.onMessage(tmgi, message, stamp);
  }

  #open(tmgi: string, message: EncryptedMessage, stamp: number, at: Millis): void {
    const { call, group } = message;
    const [known, id] = [this.#calls.get(call), keyIdIn(message)];
    if (id === undefined || (known && known.group !== group)) return;
    const key = this.links.keyring.find({ group }, keyIdOf('gmk', id));
    if (!key) {
      if (this.#held.push({ tmgi, message, stamp, at }) > HELD.messages) this.#held.shift();
      if (this.links.concerns(group, call)) this.#ask(group, keyIdOf('gmk', id));
      return;
    }
    const cipher = known?.cipher.key.id === id ? known.cipher : new FloorCipher(bearerKeyOf(key, call), 'client');
    const opened = decryptMessage(message, cipher, stamp);
    if (!opened) return;
    this.#calls.delete(call);
    if (this.#calls.set(call, { group, cipher }).size > MAX_CALLS) {
      const [oldest = ''] = this.#calls.keys();
      this.#calls.delete(oldest);
    }
    this.links.onMessage(tmgi, opened, stamp);
  }

  #ask(group: string, id?: number): void {
    const now = this.links.clock.now();
    for (const [other, at] of this.#askedAt) if (now - at >= ASK_EVERY_MS) this.#askedAt.delete(other);
    if (this.#askedAt.has(group)) return;
    this.#askedAt.set(group, now);
    // The message is repeated, and we then ask again.
    this.links.keyring.need({ group }, id).catch(() => undefined);
  }
}
