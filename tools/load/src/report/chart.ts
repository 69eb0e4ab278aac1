// Line charts as inline SVG.
import { type Markup, markup } from './markup.js';

const [WIDTH, HEIGHT] = [520, 240];
const PLOT = { left: 52, right: WIDTH - 16, top: 10, bottom: HEIGHT - 38 };
/** Okabe and Ito's, which the colour-blind can tell apart. The dashes differ too. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#888888'];
const DASHES = ['none', '7 3', '2 3'];

export interface Line {
  name: string;
  points: [x: number, y: number][];
}

export interface Chart {
  title: string;
  xLabel: string;
  lines: Line[];
  /** Vertical lines. */
  limits?: number[];
}

/** Nothing if no line has a point. Both axes start at 0. */
export function chart({ title, xLabel, lines: given, limits = [] }: Chart): Markup | false {
  const lines = given
    .map(({ name, points }) => ({ name, points: points.filter(([, y]) => Number.isFinite(y)) }))
    .filter(({ points }) => points.length > 0);
  if (lines.length === 0) return false;
  const all = lines.flatMap(({ points }) => points);
  const [xTicks, yTicks] = [
    ticksTo(Math.max(...all.map(([x]) => x), ...limits.map((limit) => 1.1 * limit))),
    ticksTo(Math.max(...all.map(([, y]) => y))),
  ];
  const x = (value: number): string =>
    (PLOT.left + (value / (xTicks.at(-1) ?? 1)) * (PLOT.right - PLOT.left)).toFixed(1);
  const y = (value: number): string =>
    (PLOT.bottom - (value / (yTicks.at(-1) ?? 1)) * (PLOT.bottom - PLOT.top)).toFixed(1);
  const pen = (index: number): Markup =>
    markup`class="line" stroke="${COLOURS[index % COLOURS.length] ?? ''}" stroke-dasharray="${DASHES[index % DASHES.length] ?? ''}"`;
  return markup`<figure><figcaption>${title}</figcaption>
<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">
${yTicks.map((tick) => markup`<path class="grid" d="M${PLOT.left} ${y(tick)}H${PLOT.right}"/><text x="${PLOT.left - 6}" y="${y(tick)}" dy="4" text-anchor="end">${tick}</text>`)}
${xTicks.map((tick) => markup`<text x="${x(tick)}" y="${PLOT.bottom + 16}" text-anchor="middle">${tick}</text>`)}
<text x="${WIDTH / 2}" y="${HEIGHT - 4}" text-anchor="middle">${xLabel}</text>
${limits.map((limit) => markup`<path class="limit" d="M${x(limit)} ${PLOT.top}V${PLOT.bottom}"/><text x="${x(limit)}" y="${PLOT.bottom - 6}" dx="-4" text-anchor="end">limit</text>`)}
${lines.map(({ points }, index) => markup`<path ${pen(index)} d="M${points.map(([px, py]) => `${x(px)} ${y(py)}`).join('L')}h0"/>`)}
</svg>
<p class="key">${lines.map(({ name }, index) => markup`<span><svg viewBox="0 0 24 8" aria-hidden="true"><path ${pen(index)} d="M0 4H24"/></svg>${name}</span> `)}</p></figure>
`;
}

/** Round numbers from 0 to the first that is not under `most`. */
function ticksTo(most: number): number[] {
  const power = 10 ** Math.floor(Math.log10(Math.max(most, 0.01) / 5));
  const step = power * ([1, 2, 5].find((factor) => 5 * factor * power >= most) ?? 10);
  return Array.from({ length: Math.max(Math.ceil(most / step - 1e-9), 1) + 1 }, (_, index) =>
    Number((index * step).toPrecision(3)),
  );
}
