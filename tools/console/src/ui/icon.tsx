import type { ReactNode } from 'react';

/** Strokes on a grid of 24. */
const PATHS = {
  alarm: 'M12 3 2 21h20ZM12 10v5M12 18v.1',
  broadcast: 'M12 12v9M8.5 8.5a5 5 0 0 0 0 7M15.5 8.5a5 5 0 0 1 0 7M5.5 5a10 10 0 0 0 0 14M18.5 5a10 10 0 0 1 0 14',
  check: 'm4 13 5 5L20 6',
  close: 'M6 6l12 12M18 6 6 18',
  down: 'm6 9 6 6 6-6',
  headset: 'M4 15v-3a8 8 0 0 1 16 0v3M4 14h3v6H4ZM17 14h3v6h-3Z',
  info: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M12 11v5M12 8v.1',
  lock: 'M5 11h14v10H5ZM8 11V7a4 4 0 0 1 8 0v4',
  merge: 'M5 4v3c0 5 7 4 7 9v4M19 4v3c0 5-7 4-7 9',
  microphone: 'M12 3a3 3 0 0 0-3 3v5a3 3 0 0 0 6 0V6a3 3 0 0 0-3-3M5 11a7 7 0 0 0 14 0M12 18v3',
  muted: 'M3 9v6h4l5 4V5L7 9ZM16 9l6 6M22 9l-6 6',
  people: 'M9 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8M2 21a7 6 0 0 1 14 0M17 5a4 4 0 0 1 0 7M19 16a6 6 0 0 1 3 5',
  phone: 'M4 4h5l1 5-2 2a12 12 0 0 0 5 5l2-2 5 1v5C11 21 3 13 4 4',
  pin: 'M12 22S5 15 5 10a7 7 0 0 1 14 0c0 5-7 12-7 12M12 8a2 2 0 1 0 0 4 2 2 0 0 0 0-4',
  play: 'M7 4v16l13-8Z',
  plus: 'M12 5v14M5 12h14',
  right: 'm9 6 6 6-6 6',
  speaker: 'M3 9v6h4l5 4V5L7 9ZM16 9a4 4 0 0 1 0 6M19 6a8 8 0 0 1 0 12',
  stop: 'M6 6h12v12H6Z',
  voice: 'M4 10v4M8 7v10M12 3v18M16 8v8M20 11v2',
  wait: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M12 7v5l3 2',
};

export type IconName = keyof typeof PATHS;

/** It is hidden from screen readers, so words must say the same. */
export function Icon({ name }: { name: IconName }): ReactNode {
  return (
    <svg className="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
