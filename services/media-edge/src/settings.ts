import { IpAddress, PlatformSettings, Port, wholeNumber } from '@mcptt/platform';
import { z } from 'zod';

export const Settings = PlatformSettings.extend({
  MCPTT_ADVERTISED_HOST: IpAddress.optional(),
  MCPTT_MEDIA_PORT: wholeNumber(1, 65_400).default(20_000),
  MCPTT_ADVERTISED_MEDIA_PORT: Port.optional(),
  MCPTT_MEDIA_LANES: wholeNumber(1, 16).default(4),
  MCPTT_MEDIA_SEND: z.enum(['auto', 'dgram'], { error: 'must be auto or dgram' }).default('auto'),
  MCPTT_MAX_LEGS: wholeNumber(1, 1_000_000).default(50_000),
});
export type Settings = z.infer<typeof Settings>;
