import { useEffect } from 'react';
import type { Station } from '../radio/station.js';

/**
 * Keys that are typed into a field or a dialog are theirs. An alarm is no such dialog, or a press of the space bar would
 * acknowledge it unread.
 */
export function isForThePage({ target, ctrlKey, altKey, metaKey }: KeyboardEvent): boolean {
  const owners = 'dialog:not([role=alertdialog]), textarea, input:not([type=range])';
  return !(ctrlKey || altKey || metaKey) && !(target instanceof Element && target.closest(owners));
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
      if (event.key !== ' ' || !(isHeld || isForThePage(event))) return;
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
