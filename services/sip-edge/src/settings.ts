import { PlatformSettings, Port, TlsSettings, wholeNumber } from '@mcptt/platform';
import { z } from 'zod';
import { TrustedPeers } from './server/trusted-peers.js';

export const Settings = PlatformSettings.extend({
  MCPTT_ADVERTISED_HOST: z
    .string()
    .regex(/^[\w.:-]{1,253}$/, { error: 'must be a host name or an IP address' })
    .optional(),
  MCPTT_SIP_PORT: Port.default(5060),
  MCPTT_ADVERTISED_SIP_PORT: Port.optional(),
  ...TlsSettings.shape,
  MCPTT_SIP_TLS_PORT: Port.default(5061).describe('The port of SIP over TLS, which is open if there is a certificate.'),
  MCPTT_ADVERTISED_SIP_TLS_PORT: Port.optional().describe('The TLS port as handsets reach it, if that is another.'),
  MCPTT_TRUSTED_PEERS: z
    .string()
    .refine((list) => TrustedPeers.isList(list), { error: 'must be IP addresses or CIDRs, separated by commas' })
    .optional()
    .describe('The addresses or CIDRs of the SIP proxies in front of this edge, separated by commas.'),
  MCPTT_MAX_REGISTRATION_SECONDS: wholeNumber(1, 604_800).default(3600),
  MCPTT_MAX_CLIENTS: wholeNumber(1, 1_000_000).default(50_000),
  MCPTT_MAX_LEGS: wholeNumber(1, 1_000_000).default(50_000),
});
export type Settings = z.infer<typeof Settings>;
