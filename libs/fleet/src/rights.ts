import { z } from 'zod';
import { DEFAULT_RIGHTS, type Right } from './default-rights.js';
import { flag } from './values.js';

export { DEFAULT_RIGHTS, type Right };

const flags = Object.entries(DEFAULT_RIGHTS).map(([name, given]) => [
  name,
  flag.optional().describe(`By default ${String(given)}.`),
]);

export const Rights = z.strictObject(Object.fromEntries(flags) as Record<Right, z.ZodOptional<z.ZodBoolean>>, {
  error: ({ code }) => (code === 'invalid_type' ? 'must be a mapping of rights to true or false' : undefined),
});

export function may({ rights }: { rights?: z.output<typeof Rights> | undefined }, right: Right): boolean {
  return rights?.[right] ?? DEFAULT_RIGHTS[right];
}

export function rightsOf(user: Parameters<typeof may>[0]): Record<Right, boolean> {
  const rights = Object.keys(DEFAULT_RIGHTS) as Right[];
  return Object.fromEntries(rights.map((right) => [right, may(user, right)])) as Record<Right, boolean>;
}
