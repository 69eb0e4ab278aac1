import { z } from 'zod';
import { command } from './contract.js';
import { ownerOfArea } from './mbms-gateway.js';
import { Token } from './values.js';

/** Asks to wake handsets that are being invited. The area's policy decides whether they are paged. */
export const StartPage = command(
  'paging.start',
  ownerOfArea,
  z.object({
    area: z.string(),
    id: Token,
    /** A URI. */
    target: z.string(),
    kind: z.enum(['user', 'group']),
    /** For each handset, a bearer that it has reported listening to. */
    tmgis: z.array(z.string()),
    isEmergency: z.boolean(),
  }),
);

/** All who were paged have answered, or are no longer wanted. */
export const StopPage = command('paging.stop', ownerOfArea, z.object({ area: z.string(), id: Token }));
