import { type ButtonHTMLAttributes, type ReactNode, useRef } from 'react';

interface HoldButtonProps extends ButtonHTMLAttributes<HTMLButtonElement> {
  onDown: () => void;
  /** Once for each `onDown`, however the hold ends. */
  onUp: () => void;
}

/** A button that is held, with a finger, the mouse or Enter. */
export function HoldButton({ onDown, onUp, className = '', ...rest }: HoldButtonProps): ReactNode {
  const isHeld = useRef(false);
  const hold = (isOn: boolean): void => {
    if (isHeld.current === isOn) return;
    isHeld.current = isOn;
    if (isOn) onDown();
    else onUp();
  };
  return (
    <button
      type="button"
      className={`hold ${className}`}
      onPointerDown={({ button, currentTarget, pointerId }) => {
        if (button !== 0) return;
        currentTarget.setPointerCapture(pointerId);
        hold(true);
      }}
      onPointerUp={() => hold(false)}
      onLostPointerCapture={() => hold(false)}
      onKeyDown={({ key, repeat }) => key === 'Enter' && !repeat && hold(true)}
      onKeyUp={({ key }) => key === 'Enter' && hold(false)}
      onBlur={() => hold(false)}
      onContextMenu={(event) => event.preventDefault()}
      {...rest}
    />
  );
}
