import { ImportReport, SHEET_FORMATS, SHEET_TYPES, userRowsOf } from '@mcptt/fleet/sheets';
import {
  Body,
  Controller,
  Get,
  Headers,
  HttpCode,
  Post,
  Query,
  StreamableFile,
  UnsupportedMediaTypeException,
} from '@nestjs/common';
import { ApiBody, ApiConsumes, ApiOkResponse, ApiOperation, ApiProduces } from '@nestjs/swagger';
import { z } from 'zod';
import { InScope, OpenToOrganisations } from '../../access/request-scope.js';
import type { Scope } from '../../access/scope.js';
import { ApplyQuery } from '../fleet.controller.js';
import { FleetEditor } from '../fleet-editor.js';
import { SheetWorkshop } from './sheet-workshop.js';

/** Its body is a file, and not JSON. */
export const IMPORT_ROUTE = '/v1/fleet/import';

const FILE = { schema: { type: 'string', format: 'binary' } } as const;
const ImportQuery = ApplyQuery.extend({
  name: z.string().min(1).max(255).default('the file').describe('What errors call the file.'),
  sheet: z.string().max(255).optional().describe('Of a workbook in which several could be the users.'),
});
const ExportQuery = z.strictObject({ format: z.enum(SHEET_FORMATS, { error: 'must be csv or xlsx' }).default('csv') });

@Controller()
export class SheetsController {
  constructor(
    private readonly editor: FleetEditor,
    private readonly workshop: SheetWorkshop,
  ) {}

  @Post(IMPORT_ROUTE)
  @HttpCode(200)
  @OpenToOrganisations()
  @ApiOperation({ summary: 'Add and update what a CSV, xlsx, YAML or JSON file holds, all or nothing' })
  @ApiConsumes('application/octet-stream')
  @ApiBody(FILE)
  @ApiOkResponse({ standardSchema: ImportReport })
  async import(
    @InScope() scope: Scope,
    @Body() content: unknown,
    @Headers() headers: Record<string, string | undefined>,
    @Query({ schema: ImportQuery }) { name, sheet, dryRun }: z.infer<typeof ImportQuery>,
  ): Promise<ImportReport> {
    if (headers['content-type']?.startsWith('multipart/'))
      throw new UnsupportedMediaTypeException('Send the file itself as the body, as "curl --data-binary @FILE" does.');
    const imported = await this.workshop.read(content instanceof Uint8Array ? content : new Uint8Array(), name, sheet);
    return this.editor.import(scope, imported, dryRun);
  }

  @Get('v1/fleet/export')
  @OpenToOrganisations()
  @ApiOperation({ summary: 'The users with their groups, as a sheet that imports back' })
  @ApiProduces(...Object.values(SHEET_TYPES))
  @ApiOkResponse(FILE)
  async export(
    @InScope() scope: Scope,
    @Query({ schema: ExportQuery }) { format }: z.infer<typeof ExportQuery>,
  ): Promise<StreamableFile> {
    const content = await this.workshop.write(userRowsOf(await this.editor.read(scope)), format);
    return new StreamableFile(content, {
      type: SHEET_TYPES[format],
      disposition: `attachment; filename="users.${format}"`,
    });
  }
}
