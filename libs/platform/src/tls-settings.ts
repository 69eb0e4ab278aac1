import { z } from 'zod';

/** For services that speak TLS to their clients. */
export const TlsSettings = z.object({
  MCPTT_TLS_CERT_FILE: z.string().optional().describe('The certificate chain in PEM, read again when it changes.'),
  MCPTT_TLS_KEY_FILE: z.string().optional().describe("The certificate's private key in PEM."),
});
export type TlsSettings = z.infer<typeof TlsSettings>;
