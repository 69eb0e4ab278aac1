import { IpAddress, PlatformSettings, Port, WebSocketTlsSettings, wholeNumber } from '@mcptt/platform';
import { z } from 'zod';

export const Settings = PlatformSettings.extend({
  MCPTT_ADVERTISED_HOST: IpAddress.optional().describe(
    'Where handsets reach this very process; by default the bound address.',
  ),
  MCPTT_MEDIA_PORT: wholeNumber(1, 65_400)
    .default(20_000)
    .describe('Lane n has speech on this UDP port + 4n, and floor control two above.'),
  MCPTT_ADVERTISED_MEDIA_PORT: Port.optional().describe(
    'The first media port as handsets reach it, if that is another.',
  ),
  MCPTT_MEDIA_LANES: wholeNumber(1, 16)
    .default(4)
    .describe('How many pairs of ports there are, to tell apart legs whose packets look alike.'),
  MCPTT_MEDIA_SEND: z
    .enum(['auto', 'dgram'], { error: 'must be auto or dgram' })
    .default('auto')
    .describe('With auto, 64-bit Linux uses sendmmsg; dgram forces one system call a packet.'),
  MCPTT_MEDIA_WS_PORT: Port.optional().describe("Opens this port for browsers' media over WebSocket."),
  ...WebSocketTlsSettings.shape,
  MCPTT_MAX_TUNNELS: wholeNumber(1, 1_000_000).default(10_000).describe('The most such WebSockets on this edge.'),
  MCPTT_MAX_LEGS: wholeNumber(1, 1_000_000).default(50_000).describe('The most call legs on this edge.'),
});
export type Settings = z.infer<typeof Settings>;
