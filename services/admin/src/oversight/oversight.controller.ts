import { CallSummary, GroupSituation } from '@mcptt/contracts';
import { Controller, Delete, Get, HttpCode, Param } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { Overseer } from './overseer.js';

const Emergency = GroupSituation.extend({
  alerts: z.array(GroupSituation.shape.alerts.element.extend({ at: z.iso.datetime() })),
});
const Regroup = z.object({
  id: z.string(),
  template: z.string().optional(),
  groups: z.array(z.string()),
  users: z.array(z.string()),
  by: z.string().optional(),
});

@Controller('v1')
export class OversightController {
  constructor(private readonly overseer: Overseer) {}

  @Get('calls')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'The calls that are running or wait for bearers' })
  @ApiOkResponse({ standardSchema: z.array(CallSummary) })
  calls(@InScope() scope: Scope): Promise<CallSummary[]> {
    return this.overseer.calls(scope);
  }

  @Delete('calls/:id')
  @HttpCode(204)
  @OpenToOrganisations()
  @ApiOperation({ summary: 'End a running call, or cancel a queued one' })
  end(@InScope() scope: Scope, @Param('id') id: string): Promise<void> {
    return this.overseer.end(scope, id);
  }

  @Get('emergencies')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'The groups with an emergency, an imminent peril or an alert' })
  @ApiOkResponse({ standardSchema: z.array(Emergency) })
  async emergencies(@InScope() scope: Scope): Promise<z.infer<typeof Emergency>[]> {
    return (await this.overseer.situations(scope)).map((situation) => ({
      ...situation,
      alerts: situation.alerts.map((alert) => ({ ...alert, at: new Date(alert.at).toISOString() })),
    }));
  }

  @Get('regroups')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'The temporary groups' })
  @ApiOkResponse({ standardSchema: z.array(Regroup) })
  regroups(@InScope() scope: Scope): Promise<z.infer<typeof Regroup>[]> {
    return this.overseer.regroups(scope);
  }
}
