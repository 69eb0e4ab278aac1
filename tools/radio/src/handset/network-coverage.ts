import { McpttError } from '@mcptt/client';
import { MAX_HELD } from './idle-mode.js';
import type { Gate } from './unicast.js';

/** Out of coverage, datagrams are lost and connections stall, as TCP does. Neither end is told. */
export class NetworkCoverage implements Gate {
  #isCovered = true;
  #stalled: (() => void)[] = [];

  get isCovered(): boolean {
    return this.#isCovered;
  }

  set(isCovered: boolean): void {
    this.#isCovered = isCovered;
    if (!isCovered) return;
    // An answer to one of these joins the end of the line.
    for (const pass of this.#stalled) pass();
    this.#stalled = [];
  }

  admit(): boolean {
    return this.#isCovered && this.#stalled.length === 0;
  }

  hold(_direction: unknown, pass: () => void, isReliable: boolean): void {
    if (this.#stalled.length < MAX_HELD && (isReliable || this.#isCovered)) this.#stalled.push(pass);
  }

  beforeConnecting(): Promise<void> {
    if (this.#isCovered) return Promise.resolve();
    return Promise.reject(new McpttError('The server is out of reach (no network coverage).'));
  }

  /** Our own goes at once, since a socket that was left open would keep the process alive. */
  closing(by: 'us' | 'them', action: () => void): void {
    if (by === 'us' || this.admit()) action();
    else this.#stalled.push(action);
  }
}
