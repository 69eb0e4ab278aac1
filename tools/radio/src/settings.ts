import { IpAddress, Port, wholeNumber } from '@mcptt/platform/settings';
import { z } from 'zod';

export const Settings = z
  .object({
    MCPTT_BIND_HOST: IpAddress.default('127.0.0.1').describe('The address to listen on.'),
    MCPTT_RADIO_BMSC_PORT: Port.default(3868).describe('The TCP port of MB2-C.'),
    MCPTT_RADIO_CONTROL_PORT: Port.default(5103).describe('The port of the control API.'),
    MCPTT_RADIO_AIR_PORT: Port.default(5104).describe('The UDP port for handsets.'),
    MCPTT_RADIO_BEARER_PORT: Port.default(5260).describe('The first UDP port of MB2-U.'),
    MCPTT_RADIO_BEARERS: wholeNumber(1, 4096).default(200).describe('The most bearers, each of which takes a port.'),
    MCPTT_RADIO_PERIOD_MS: wholeNumber(1, 10_240).default(40).describe('The scheduling period.'),
    MCPTT_RADIO_TMGI_SECONDS: wholeNumber(1, 86_400).optional().describe('How long a TMGI lasts; by default an hour.'),
    MCPTT_RADIO_ACTIVATION_MS: wholeNumber(0, 60_000)
      .optional()
      .describe('How long a bearer takes to start; by default no time.'),
    MCPTT_RADIO_RESTART_FILE: z
      .string()
      .optional()
      .describe('Keeps the restart counter, which otherwise starts from the time in seconds.'),
  })
  .refine((settings) => settings.MCPTT_RADIO_BEARER_PORT + settings.MCPTT_RADIO_BEARERS <= 65_536, {
    path: ['MCPTT_RADIO_BEARERS'],
    error: 'must not need ports above 65535',
  });
export type Settings = z.infer<typeof Settings>;
