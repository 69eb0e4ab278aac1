// A workbook stores 007 as the number 7 with the format 000, and a date as a number with another.
import { quoted } from '../../file-error.js';
import type { TypedCell } from '../table.js';

/** A spreadsheet keeps 15 digits, and makes zeros of the rest. */
const FIRST_ROUNDED = 1e15;

/** The formats that a workbook names only by number (ECMA-376 part 1, 18.8.30). Of a date, only the kind matters. */
export function builtInFormat(id: number): string {
  const isDate = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);
  if (isDate) return 'yyyy-mm-dd';
  const plain: Record<number, string> = {
    0: 'General',
    1: '0',
    2: '0.00',
    9: '0%',
    10: '0.00%',
    11: '0.00E+00',
    49: '@',
  };
  return plain[id] ?? (id === 3 || id === 37 || id === 38 ? '#,##0' : '#,##0.00');
}

export function numberCell(value: number, format: string): TypedCell {
  // The first section is for positive numbers. Colours, locales and padding show nothing.
  const shape = (format.split(';')[0] ?? '').replace(/\[(?![hms]+\])[^\]]*\]|[_*]./gi, '').trim();
  if (!Number.isFinite(value)) return { holds: 'a number that cannot be read' };
  if (Math.abs(value) >= FIRST_ROUNDED) return { holds: 'a number of more than 15 digits, which has been rounded' };
  const shown = Number(value.toPrecision(15));
  if (/^(?:general|@|)$/i.test(shape)) return { text: String(shown), value: shown, holds: `the number ${shown}` };

  const signs = shape.replace(/"[^"]*"|\\./g, '');
  if (/[dmyhs]/i.test(signs)) return { holds: 'a date or a time' };
  if (signs.includes('%')) return { holds: 'a percentage' };
  const holds = `the number ${shown} in the format ${quoted(format)}`;
  const zeros = /^#*(0*)$/.exec(shown < 1000 ? shape.replace('#,#', '#') : shape)?.[1];
  if (zeros === undefined || !Number.isInteger(shown) || shown < 0) return { value: shown, holds };
  return { text: String(shown).padStart(zeros.length, '0'), value: shown, holds };
}
