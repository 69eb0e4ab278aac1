import { HttpUrl, Secret, StoreSettings } from '@mcptt/platform';
import { z } from 'zod';

export const Settings = StoreSettings.extend({
  MCPTT_TOKEN_SECRET: Secret.describe('Signs access tokens; the same for admin and registration.'),
  MCPTT_OIDC_ISSUER: HttpUrl.optional().describe(
    'An OpenID Connect provider whose access tokens are accepted, as its tokens name it.',
  ),
  MCPTT_OIDC_AUDIENCE: z
    .string()
    .optional()
    .describe("The audience that the provider's tokens must name; needed with an issuer."),
  MCPTT_OIDC_JWKS_URL: HttpUrl.optional().describe(
    "Where the provider's keys are, if they are not to be found by discovery.",
  ),
  MCPTT_OIDC_ID_CLAIM: z
    .string()
    .default('mcptt_id')
    .describe("The claim of the provider's tokens that names the user."),
});
export type Settings = z.infer<typeof Settings>;
