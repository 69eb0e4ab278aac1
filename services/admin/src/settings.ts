import { Port, Secret, StoreSettings, TlsSettings } from '@mcptt/platform';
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
  MCPTT_TOKEN_SECRET: Secret.describe('Signs access tokens; the same for admin and registration.'),
  MCPTT_CONSOLE_SIP_URL: SocketUrls.default('/sip').describe(
    "Where browsers reach sip-edge's WebSocket: a path on the console's own host, or a URL. Commas separate several.",
  ),
  MCPTT_CONSOLE_MEDIA_URL: SocketUrls.default('/media').describe("The same for media-edge's WebSocket."),
  MCPTT_FLEET_FILE: z
    .string()
    .optional()
    .describe('A fleet file that replaces the stored fleet at start, unless it says the same as the last one did.'),
});
export type Settings = z.infer<typeof Settings>;
