/** Its message is one sentence for the user. */
export class RadioError extends Error {
  override name = 'RadioError';
}

export function requireWithin(name: string, value: number, from: number, to: number): void {
  if (!(value >= from && value <= to)) throw new RadioError(`${name} must be from ${from} to ${to}, not ${value}.`);
}
