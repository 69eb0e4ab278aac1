import { IpAddress, Port, wholeNumber } from '@mcptt/platform/settings';
import { z } from 'zod';

export const Settings = z
  .object({
    MCPTT_BIND_HOST: IpAddress.default('127.0.0.1'),
    MCPTT_RADIO_BMSC_PORT: Port.default(3868),
    MCPTT_RADIO_CONTROL_PORT: Port.default(5103),
    MCPTT_RADIO_AIR_PORT: Port.default(5104),
    /** The first port of MB2-U. Each bearer takes one. */
    MCPTT_RADIO_BEARER_PORT: Port.default(5260),
    MCPTT_RADIO_BEARERS: wholeNumber(1, 4096).default(200),
    MCPTT_RADIO_PERIOD_MS: wholeNumber(1, 10_240).default(40),
    MCPTT_RADIO_TMGI_SECONDS: wholeNumber(1, 86_400).optional(),
    MCPTT_RADIO_ACTIVATION_MS: wholeNumber(0, 60_000).optional(),
    MCPTT_RADIO_RESTART_FILE: z.string().optional(),
  })
  .refine((settings) => settings.MCPTT_RADIO_BEARER_PORT + settings.MCPTT_RADIO_BEARERS <= 65_536, {
    path: ['MCPTT_RADIO_BEARERS'],
    error: 'must not need ports above 65535',
  });
export type Settings = z.infer<typeof Settings>;
