import { Controller, Get, Query } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { Auditor } from './auditor.js';

const AuditQuery = z.object({
  before: z
    .string()
    .regex(/^[1-9]\d{0,14}-\d{1,15}$/, { error: 'must be the id of an entry' })
    .optional()
    .describe('The last id of the previous page.'),
  limit: z.coerce.number().int().min(1).max(10_000).default(100),
});
const Entry = z.object({
  id: z.string(),
  at: z.iso.datetime(),
  action: z.string(),
  actor: z.string(),
  subject: z.string(),
  detail: z.string().optional(),
});

@Controller('v1/audit')
export class AuditController {
  constructor(private readonly auditor: Auditor) {}

  @Get()
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Administrative changes and emergencies, newest first' })
  @ApiOkResponse({ standardSchema: z.array(Entry) })
  list(
    @InScope() scope: Scope,
    @Query({ schema: AuditQuery }) { limit, before }: z.infer<typeof AuditQuery>,
  ): Promise<z.infer<typeof Entry>[]> {
    return this.auditor.read(scope, limit, before);
  }
}
