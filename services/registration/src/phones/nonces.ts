import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Millis } from '@mcptt/time';

export const NONCE_LIFETIME_MS = 300_000;
/** Another replica's clock may be this far ahead of ours. */
export const CLOCK_SKEW_MS = 30_000;

/** Makes nonces that any replica can check, so that a challenge leaves nothing behind. Each is for one client. */
export class Nonces {
  constructor(private readonly secret: string) {}

  issue(client: string, now: Millis): string {
    return this.#sign(`${Math.floor(now).toString(36)}.${randomBytes(9).toString('base64url')}`, client);
  }

  isFresh(nonce: string, client: string, now: Millis): boolean {
    const body = nonce.slice(0, nonce.lastIndexOf('.'));
    const age = now - Number.parseInt(body, 36);
    return isSame(nonce, this.#sign(body, client)) && age < NONCE_LIFETIME_MS && age > -CLOCK_SKEW_MS;
  }

  #sign(body: string, client: string): string {
    const mac = createHmac('sha256', this.secret).update(JSON.stringify(['digest nonce', body, client]));
    return `${body}.${mac.digest('base64url').slice(0, 22)}`;
  }
}

/** In a time that does not tell how much of `given` is right. */
export function isSame(given: string, expected: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}
