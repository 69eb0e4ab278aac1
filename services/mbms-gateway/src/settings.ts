import { PartitionSettings } from '@mcptt/platform';
import { z } from 'zod';

export const Settings = PartitionSettings.extend({
  MCPTT_MULTICAST_PREFIX: z
    .string()
    .regex(/^2(2[4-9]|3\d)\.(25[0-5]|2[0-4]\d|1?\d?\d)$/, {
      error: 'must be the first two numbers of a multicast address, such as 239.192',
    })
    .default('239.192'),
});
export type Settings = z.infer<typeof Settings>;
