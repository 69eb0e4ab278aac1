import { type Clock, systemClock } from '@mcptt/time';

/** A wait of this length can bear to be a little late. */
const PATIENT_MS = 3_600_000;

let shared: Clock | undefined;

/** A clock that keeps time in a hidden tab, so that speech is played there as it is in front. */
export function steadyClock(): Clock {
  if (shared) return shared;
  const ticker = new Worker(new URL('./ticker.js', import.meta.url), { type: 'module' });
  const actions = new Map<number, () => void>();
  let count = 0;
  ticker.onmessage = ({ data: id }: MessageEvent<number>) => {
    const action = actions.get(id);
    actions.delete(id);
    action?.();
  };
  return (shared = {
    now: () => systemClock.now(),
    after(delay, action) {
      if (delay >= PATIENT_MS) return systemClock.after(delay, action);
      const id = count++;
      actions.set(id, action);
      ticker.postMessage([id, Math.ceil(delay)]);
      return () => actions.delete(id) && ticker.postMessage([id]);
    },
  });
}
