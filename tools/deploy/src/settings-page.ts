import { SERVICES } from '@mcptt/contracts';
import { PartitionSettings, PlatformSettings, StoreSettings } from '@mcptt/platform/settings';
import { z } from 'zod';
import { SCHEMAS } from './schemas.js';

type Shape = Record<string, z.ZodType>;

const HEAD = `# Settings

Each service reads environment variables, and refuses to start if one is bad. An empty one counts as unset.
\`npm run -s settings\` writes this page from the services' schemas.
`;

/** docs/settings.md. */
export function settingsPage(): string {
  const having = (name: string): string => SERVICES.filter((service) => name in SCHEMAS[service].shape).join(', ');
  const sections: [title: string, shape: Shape, lead?: string][] = [
    ['Every service', PlatformSettings.shape],
    ['Redis', beyond(PlatformSettings.shape, StoreSettings.shape), `For ${having('MCPTT_REDIS_URL')}.`],
    ['Partitions', beyond(StoreSettings.shape, PartitionSettings.shape), `For ${having('MCPTT_LEASE_MS')}.`],
    ...SERVICES.map((service): [string, Shape] => [service, beyond(PartitionSettings.shape, SCHEMAS[service].shape)]),
    ['The radio emulator', SCHEMAS.radio.shape],
  ];
  const tables = sections
    .filter(([, shape]) => Object.keys(shape).length > 0)
    .map(([title, shape, lead]) => [`## ${title}`, lead ?? [], tableOf(shape)].flat().join('\n\n'));
  return `${[HEAD.trim(), ...tables].join('\n\n')}\n`;
}

function beyond(base: Shape, shape: Shape): Shape {
  return Object.fromEntries(Object.entries(shape).filter(([name]) => !(name in base)));
}

function tableOf(shape: Shape): string {
  const rows = Object.entries(shape).map(([name, schema]) => {
    if (schema.description === undefined) throw new Error(`${name} has no description.`);
    return `| \`${name}\` | ${defaultOf(name, schema)} | ${valuesOf(schema)} | ${schema.description} |`;
  });
  return ['| Variable | Default | Values | |', '|---|---|---|---|', ...rows].join('\n');
}

function defaultOf(name: string, schema: z.ZodType): string {
  const { success, data } = schema.safeParse(undefined);
  if (!success) return 'required';
  // That of the instance differs from one process to the next.
  return name !== 'MCPTT_INSTANCE' && (typeof data === 'string' || typeof data === 'number') ? `\`${data}\`` : '';
}

function valuesOf(schema: z.ZodType): string {
  const { enum: choices, minimum, maximum, minLength } = z.toJSONSchema(schema, { io: 'input' });
  if (choices) return choices.map((choice) => `\`${String(choice)}\``).join(', ');
  if (minimum !== undefined && maximum !== undefined) return `${minimum} to ${maximum}`;
  return minLength === undefined ? '' : `at least ${minLength} characters`;
}
