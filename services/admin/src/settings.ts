import { Port, Secret, StoreSettings, TlsSettings } from '@mcptt/platform';
import { z } from 'zod';

export const Settings = StoreSettings.extend({
  MCPTT_HTTP_PORT: Port.default(8080).describe('The port of the API.'),
  ...TlsSettings.shape,
  MCPTT_ADMIN_TOKEN: Secret.describe('The token of the system administrator.'),
  MCPTT_TOKEN_SECRET: Secret.describe('Signs access tokens; the same for admin and registration.'),
  MCPTT_FLEET_FILE: z
    .string()
    .optional()
    .describe('A fleet file that replaces the stored fleet at start, unless it says the same as the last one did.'),
});
export type Settings = z.infer<typeof Settings>;
