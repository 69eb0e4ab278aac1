import { HttpUrl, Port, Secret, StoreSettings, TlsSettings } from '@mcptt/platform';
import { z } from 'zod';

const SocketUrls = z
  .string()
  .refine(
    (list) =>
      list.split(',').every((url) => /^(wss?:\/\/[\w.:[\]-]+|\/)[\w./-]*$/.test(url) && URL.canParse(url, 'ws://a')),
    {
      error: 'must be paths, or ws:// or wss:// URLs, separated by commas',
    },
  );

export const Settings = StoreSettings.extend({
  MCPTT_HTTP_PORT: Port.default(8080).describe('The port of the API.'),
  ...TlsSettings.shape,
  MCPTT_ADMIN_TOKEN: Secret.describe('The token of the system administrator.'),
  MCPTT_TOKEN_SECRET: Secret.describe(
    'Signs access tokens, and gives the keys of off-network profiles; the same for admin and registration.',
  ),
  MCPTT_CONSOLE_SIP_URL: SocketUrls.default('/sip').describe(
    "Where browsers reach sip-edge's WebSocket: a path on the console's own host, or a URL. Commas separate several.",
  ),
  MCPTT_CONSOLE_MEDIA_URL: SocketUrls.default('/media').describe("The same for media-edge's WebSocket."),
  MCPTT_FLEET_FILE: z
    .string()
    .optional()
    .describe('A fleet file that replaces the stored fleet at start, unless it says the same as the last one did.'),
  MCPTT_OIDC_ISSUER: HttpUrl.optional().describe('The OpenID Connect provider at which users sign in to the console.'),
  MCPTT_OIDC_CLIENT_ID: z.string().optional().describe('Our id at the provider; setting it turns that sign-in on.'),
  MCPTT_OIDC_CLIENT_SECRET: z.string().optional().describe('Our secret at the provider; a public client has none.'),
  MCPTT_OIDC_PUBLIC_URL: HttpUrl.optional().describe(
    'The scheme, host and port at which browsers reach this API; needed with a client id.',
  ),
  MCPTT_OIDC_SCOPE: z
    .string()
    .regex(/(^| )openid( |$)/, { error: 'must include openid' })
    .default('openid 3gpp:mc:ptt_service')
    .describe('The scopes to ask the provider for.'),
  MCPTT_OIDC_ID_CLAIM: z
    .string()
    .default('mcptt_id')
    .describe('The claim of the ID token, or else of the user info, that names the user.'),
});
export type Settings = z.infer<typeof Settings>;
