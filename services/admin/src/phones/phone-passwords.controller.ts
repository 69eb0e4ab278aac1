import { LogOffPhones } from '@mcptt/contracts';
import { CredentialStore, FleetReader, PhonePasswords } from '@mcptt/fleet/store';
import { Bus } from '@mcptt/platform';
import { Body, Controller, Delete, HttpCode, Param, Put } from '@nestjs/common';
import { ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { Auditor } from '../audit/auditor.js';
import { notFound, userIn } from '../fleet/lookup.js';

const error = 'must be text of 8 to 256 characters';
const NewPhonePassword = z.strictObject(
  {
    password: z.string({ error }).min(8, { error }).max(256, { error }),
    algorithms: z
      .array(z.enum(['SHA-256', 'MD5'], { error: 'must be SHA-256 or MD5' }), { error: 'must be a list' })
      .min(1, { error: 'must name at least one' })
      .max(2, { error: 'must name at most two' })
      .default(['MD5'])
      .describe('What the phone is challenged with. Some phones give up at the mere sight of SHA-256.'),
  },
  { error: ({ code }) => (code === 'invalid_type' ? 'must be a mapping with a password' : undefined) },
);

@Controller('v1/users/:id/phone-password')
export class PhonePasswordsController {
  readonly #passwords: PhonePasswords;

  constructor(
    credentials: CredentialStore,
    private readonly reader: FleetReader,
    private readonly auditor: Auditor,
    private readonly bus: Bus,
  ) {
    this.#passwords = new PhonePasswords(credentials);
  }

  @Put()
  @HttpCode(204)
  @OpenToOrganisations()
  @ApiOperation({ summary: "Set the password with which the user's ordinary SIP phones register, and log them off" })
  async set(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Body({ schema: NewPhonePassword }) { password, algorithms }: z.infer<typeof NewPhonePassword>,
  ): Promise<void> {
    const fleet = await this.reader.view();
    const { organisation } = await userIn(scope, fleet, id);
    if (!(await this.#passwords.set({ id, organisation }, fleet.domain, password, algorithms)))
      throw notFound('users', id);
    await this.auditor.record(scope, { action: 'user.phone-password-set', subject: id }, [organisation]);
    await this.bus.request(LogOffPhones, { user: id });
  }

  @Delete()
  @HttpCode(204)
  @OpenToOrganisations()
  @ApiOperation({ summary: "Remove the user's phone password, if there is one, and log their phones off" })
  async remove(@InScope() scope: Scope, @Param('id') id: string): Promise<void> {
    const { organisation } = await userIn(scope, await this.reader.view(), id);
    await this.#passwords.remove(id);
    await this.auditor.record(scope, { action: 'user.phone-password-removed', subject: id }, [organisation]);
    await this.bus.request(LogOffPhones, { user: id });
  }
}
