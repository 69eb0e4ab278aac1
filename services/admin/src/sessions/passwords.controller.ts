import { Body, Controller, Delete, HttpCode, Param, Put } from '@nestjs/common';
import { ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { Passwords } from './passwords.js';

const error = 'must be text of 8 to 256 characters';
const NewPassword = z.strictObject(
  { password: z.string({ error }).min(8, { error }).max(256, { error }) },
  { error: ({ code }) => (code === 'invalid_type' ? 'must be a mapping with a password' : undefined) },
);

@Controller('v1/users/:id/password')
export class PasswordsController {
  constructor(private readonly passwords: Passwords) {}

  @Put()
  @HttpCode(204)
  @OpenToOrganisations()
  @ApiOperation({ summary: "Set the user's password for the console, which ends their sessions" })
  set(
    @InScope() scope: Scope,
    @Param('id') id: string,
    @Body({ schema: NewPassword }) { password }: z.infer<typeof NewPassword>,
  ): Promise<void> {
    return this.passwords.set(scope, id, password);
  }

  @Delete()
  @HttpCode(204)
  @OpenToOrganisations()
  @ApiOperation({ summary: "Remove the user's password, if there is one, and end their sessions" })
  remove(@InScope() scope: Scope, @Param('id') id: string): Promise<void> {
    return this.passwords.remove(scope, id);
  }
}
