// The building blocks of the fleet's schemas, with errors in words that an administrator can act on.
import { z } from 'zod';

export function wholeNumber(from: number, to: number): z.ZodInt {
  const error = `must be a whole number from ${from} to ${to}`;
  return z.int({ error, abort: true }).min(from, { error }).max(to, { error });
}

export function seconds(from: number, to: number): z.ZodNumber {
  const error = `must be a number of seconds from ${from} to ${to}`;
  return z.number({ error }).min(from, { error }).max(to, { error });
}

export function oneOf<const Names extends readonly [string, ...string[]]>(
  names: Names,
): z.ZodEnum<{ [Name in Names[number]]: Name }> {
  return z.enum(names, { error: `must be ${names.slice(0, -1).join(', ')} or ${names.at(-1) ?? ''}` });
}

export function listOf<Item extends z.ZodType>(item: Item, most: number): z.ZodArray<Item> {
  return z.array(item, { error: 'must be a list' }).max(most, { error: `must have at most ${most} entries` });
}

export const flag = z.boolean({ error: 'must be true or false' });
export const text = z.string({ error: ({ input }) => (input === undefined ? 'is missing' : 'must be text') });
export const mapping = {
  error: ({ code }: z.core.$ZodRawIssue) => (code === 'invalid_type' ? 'must be a mapping' : undefined),
};
export const entry = {
  error: ({ code }: z.core.$ZodRawIssue) => (code === 'invalid_type' ? 'must be a mapping with an id' : undefined),
};

/** The user part of a SIP URI, kept to what needs no escaping in a URI, a URL or a Redis key. */
export const Id = text.regex(/^[A-Za-z0-9][\w.+-]{0,63}$/, {
  error: 'must be 1 to 64 of the letters a to z, digits and . _ + -, and start with a letter or digit',
});

export const DisplayName = text.max(200, { error: 'must be at most 200 characters' });

/** With the longest id, a URI still fits the 255 octets of a floor message field. */
export const Domain = text
  .regex(/^[a-z\d](?:[a-z\d.-]{0,178}[a-z\d])?$/i, { error: 'must be a host name, such as example.org' })
  .toLowerCase();
