/** Markup that has been escaped already. */
export class Markup {
  constructor(readonly source: string) {}
}

type Value = string | number | Markup | false | readonly Value[];

/** A template for HTML and XML in which each value stays text, unless it is `Markup` itself. */
export function markup(parts: TemplateStringsArray, ...values: Value[]): Markup {
  return new Markup(parts.map((part, index) => part + written(values[index] ?? false)).join(''));
}

function written(value: Value): string {
  if (value === false) return '';
  if (value instanceof Markup) return value.source;
  if (typeof value === 'object') return value.map(written).join('');
  // XML has no way to write a control character.
  return String(value)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}
