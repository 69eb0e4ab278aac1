import { PlatformSettings, Port, wholeNumber } from '@mcptt/platform';
import { z } from 'zod';

export const Settings = PlatformSettings.extend({
  MCPTT_ADVERTISED_HOST: z
    .string()
    .regex(/^[\w.:-]{1,253}$/, { error: 'must be a host name or an IP address' })
    .optional(),
  MCPTT_SIP_PORT: Port.default(5060),
  MCPTT_ADVERTISED_SIP_PORT: Port.optional(),
  MCPTT_MAX_REGISTRATION_SECONDS: wholeNumber(1, 604_800).default(3600),
  MCPTT_MAX_CLIENTS: wholeNumber(1, 1_000_000).default(50_000),
  MCPTT_MAX_LEGS: wholeNumber(1, 1_000_000).default(50_000),
});
export type Settings = z.infer<typeof Settings>;
