import { type KeyboardEvent, type PointerEvent, type ReactNode, useState } from 'react';
import { clockTime, figure, type Scale } from './scale.js';

export interface Series {
  name: string;
  /** One for each step, and null where nothing was measured. */
  values: readonly (number | null)[];
}

/** When the last step begins, and how long each is. */
export interface Steps {
  lastAt: number;
  ms: number;
}

interface PlotProps {
  label: string;
  unit: string;
  /** Up to three. Each has a stroke of its own, and not only a colour. */
  series: readonly Series[];
  /** Each value is a dot, or a cross if it is over this. Without it, the values are joined. */
  limit?: number;
  scale: Scale;
  steps: Steps;
}

/** Of the drawing, which is stretched to the plot's box. Text is laid over it, and so is not stretched. */
const SIZE = 100;

/** The pointer or the arrow keys read one step. */
export function Plot({ label, unit, series, limit, scale, steps }: PlotProps): ReactNode {
  const [picked, setPicked] = useState<number>();
  const last = (series[0]?.values.length ?? 1) - 1;
  const x = (index: number): number => (SIZE * index) / last;
  const y = (value: number): number => SIZE * (1 - scale.place(value));
  const minutes = ((last + 1) * steps.ms) / 60_000;

  const reading = (index: number): string => {
    const parts = series.map(({ name, values }) => {
      const value = values[index] ?? undefined;
      return value === undefined
        ? 'no sample'
        : series.length > 1
          ? `${figure(value)} ${name}`
          : `${figure(value)} ${unit}`;
    });
    return `${clockTime(steps.lastAt - (last - index) * steps.ms)} · ${parts.join(', ')}`;
  };
  const pick = (index: number): void => setPicked(Math.min(Math.max(Math.round(index), 0), last));
  const point = ({ clientX, currentTarget }: PointerEvent): void => {
    const { left, width } = currentTarget.getBoundingClientRect();
    pick((last * (clientX - left)) / width);
  };
  const move = (event: KeyboardEvent): void => {
    const from = picked ?? last;
    const to = { ArrowLeft: from - 1, ArrowRight: from + 1, Home: 0, End: last }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    pick(to);
  };

  return (
    <div className="plot">
      <div
        className="plot-field"
        role="slider"
        tabIndex={0}
        aria-label={`${label}, over the last ${minutes} minutes`}
        aria-valuemin={0}
        aria-valuemax={last}
        aria-valuenow={picked ?? last}
        aria-valuetext={reading(picked ?? last)}
        onPointerMove={point}
        onPointerLeave={() => setPicked(undefined)}
        onFocus={() => pick(picked ?? last)}
        onBlur={() => setPicked(undefined)}
        onKeyDown={move}
      >
        <svg viewBox={`0 0 ${SIZE} ${SIZE}`} preserveAspectRatio="none" aria-hidden="true">
          <path className="plot-grid" d={scale.ticks.map((tick) => `M0 ${y(tick)}H${SIZE}`).join('')} />
          {picked !== undefined && <path className="plot-cursor" d={`M${x(picked)} 0V${SIZE}`} />}
          {limit !== undefined && <path className="plot-limit" d={`M0 ${y(limit)}H${SIZE}`} />}
          {series.map(({ name, values }, number) => {
            const points = values.flatMap((value, index) =>
              value === null ? [] : { value, at: `${x(index)} ${y(value)}` },
            );
            if (limit === undefined)
              return <path key={name} data-series={number} d={`M${points.map(({ at }) => at).join('L')}`} />;
            const dots = points.filter(({ value }) => value <= limit).map(({ at }) => `M${at}h0`);
            return <path key={name} className="plot-dots" d={dots.join('')} />;
          })}
        </svg>
        {scale.ticks.map((tick) => (
          <span key={tick} className="plot-tick" style={{ top: `${y(tick)}%` }}>
            {figure(tick)}
          </span>
        ))}
        {limit !== undefined && (
          <span className="plot-limit-label" style={{ top: `${y(limit)}%` }}>
            limit {figure(limit)} {unit}
          </span>
        )}
        {series[0]?.values.map((value, index) =>
          value !== null && value > (limit ?? Infinity) ? (
            <span key={index} className="plot-miss" style={{ left: `${x(index)}%`, top: `${y(value)}%` }}>
              ×
            </span>
          ) : null,
        )}
      </div>
      <div className="plot-foot" aria-hidden="true">
        {picked === undefined ? (
          <>
            <span>{minutes} min ago</span>
            <span>now</span>
          </>
        ) : (
          <output className="clip">{reading(picked)}</output>
        )}
      </div>
    </div>
  );
}

/** What the stroke of a series looks like. */
export function Swatch({ number }: { number: number }): ReactNode {
  return (
    <svg className="plot-swatch" viewBox="0 0 20 8" aria-hidden="true">
      <path data-series={number} d="M0 4H20" />
    </svg>
  );
}
