import { useEffect } from 'react';
import type { ToneName } from '../radio/tones.js';
import { useStation } from './use-station.js';

/** Repeats a tone for as long as the component is shown. */
export function useTone(name: ToneName): void {
  const { sound } = useStation();
  useEffect(() => sound.tone(name, { loop: true }), [sound, name]);
}
