import { Port, Secret, StoreSettings, TlsSettings } from '@mcptt/platform';
import type { z } from 'zod';

export const Settings = StoreSettings.extend({
  MCPTT_HTTP_PORT: Port.default(8080),
  ...TlsSettings.shape,
  MCPTT_ADMIN_TOKEN: Secret,
  MCPTT_TOKEN_SECRET: Secret,
});
export type Settings = z.infer<typeof Settings>;
