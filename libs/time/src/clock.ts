/** A duration, or a moment counted from 1970, in milliseconds. */
export type Millis = number;
export type Cancel = () => void;

/** The only way that rules learn the time, so that tests can run them without sleeping. */
export interface Clock {
  now(): Millis;
  after(delay: Millis, action: () => void): Cancel;
}

/** A longer delay overflows `setTimeout`, which then fires at once. MCPTT's `Expires: 4294967295` is longer. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

const { timeOrigin } = performance;

export const systemClock: Clock = {
  now: () => timeOrigin + performance.now(),
  after(delay, action) {
    let timeout: ReturnType<typeof setTimeout>;
    const wait = (left: Millis): void => {
      if (left > LONGEST_TIMEOUT_MS) timeout = setTimeout(wait, LONGEST_TIMEOUT_MS, left - LONGEST_TIMEOUT_MS);
      else timeout = setTimeout(action, left);
    };
    wait(Math.max(Math.ceil(delay), 0));
    return () => {
      clearTimeout(timeout);
    };
  },
};

export function sleep(delay: Millis, clock: Clock = systemClock): Promise<void> {
  return new Promise((resolve) => clock.after(delay, resolve));
}
