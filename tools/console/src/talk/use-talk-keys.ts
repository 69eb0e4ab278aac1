import { useEffect } from 'react';
import type { Station } from '../radio/station.js';

/** Keys that are typed into a field or a dialog are theirs. */
export function isTyping({ target }: KeyboardEvent): boolean {
  return target instanceof Element && target.closest('dialog, textarea, input:not([type=range])') !== null;
}

/**
 * The space bar talks, wherever the focus is, so buttons are worked with Enter. The floor is given back when the page
 * can no longer see the key come up.
 *
 * @param waitsTurn unless Shift is held
 */
export function useTalkKeys(station: Station, waitsTurn: boolean): void {
  useEffect(() => {
    const over = new AbortController();
    const options = { signal: over.signal };
    let isHeld = false;
    const letGo = (): void => {
      isHeld = false;
      station.key.up();
    };
    const onKeyDown = (event: KeyboardEvent): void => {
      if (event.key !== ' ' || (!isHeld && (isTyping(event) || event.ctrlKey || event.altKey || event.metaKey))) return;
      event.preventDefault();
      if (isHeld || event.repeat) return;
      isHeld = true;
      station.press({ waitsTurn: waitsTurn && !event.shiftKey });
    };
    const onKeyUp = (event: KeyboardEvent): void => {
      if (event.key !== ' ' || !isHeld) return;
      event.preventDefault();
      letGo();
    };
    addEventListener('keydown', onKeyDown, options);
    addEventListener('keyup', onKeyUp, options);
    addEventListener('blur', letGo, options);
    document.addEventListener('visibilitychange', () => document.hidden && letGo(), options);
    return () => {
      over.abort();
      letGo();
    };
  }, [station, waitsTurn]);
}
