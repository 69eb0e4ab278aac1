import { PlatformSettings, Port, TlsSettings, WebSocketTlsSettings, wholeNumber } from '@mcptt/platform';
import { z } from 'zod';
import { TrustedPeers } from './server/trusted-peers.js';

export const Settings = PlatformSettings.extend({
  MCPTT_ADVERTISED_HOST: z
    .string()
    .regex(/^[\w.:-]{1,253}$/, { error: 'must be a host name or an IP address' })
    .optional()
    .describe('Where handsets reach this very process; by default the bound address.'),
  MCPTT_SIP_PORT: Port.default(5060).describe('The port of SIP over UDP and TCP.'),
  MCPTT_ADVERTISED_SIP_PORT: Port.optional().describe('The SIP port as handsets reach it, if that is another.'),
  ...TlsSettings.shape,
  MCPTT_SIP_TLS_PORT: Port.default(5061).describe('The port of SIP over TLS, which is open if there is a certificate.'),
  MCPTT_ADVERTISED_SIP_TLS_PORT: Port.optional().describe('The TLS port as handsets reach it, if that is another.'),
  MCPTT_SIP_WS_PORT: Port.optional().describe('Opens this port for SIP over WebSocket.'),
  ...WebSocketTlsSettings.shape,
  MCPTT_TRUSTED_PEERS: z
    .string()
    .refine((list) => TrustedPeers.isList(list), { error: 'must be IP addresses or CIDRs, separated by commas' })
    .optional()
    .describe('The addresses or CIDRs of the SIP proxies in front of this edge, separated by commas.'),
  MCPTT_MAX_REGISTRATION_SECONDS: wholeNumber(1, 604_800)
    .default(3600)
    .describe('The longest that a registration lasts.'),
  MCPTT_MAX_CLIENTS: wholeNumber(1, 1_000_000)
    .default(50_000)
    .describe('The most connections, and the most registrations, on this edge.'),
  MCPTT_MAX_REQUESTS_MB: wholeNumber(1, 16_384)
    .default(128)
    .describe('The size of the requests that this edge keeps. Its connections may buffer half as much.'),
  MCPTT_MAX_LEGS: wholeNumber(1, 1_000_000).default(50_000).describe('The most call legs on this edge.'),
});
export type Settings = z.infer<typeof Settings>;
