import { Secret, StoreSettings } from '@mcptt/platform';
import type { z } from 'zod';

export const Settings = StoreSettings.extend({ MCPTT_TOKEN_SECRET: Secret });
export type Settings = z.infer<typeof Settings>;
