import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { Body, Controller, Get, Put, StreamableFile, UnsupportedMediaTypeException } from '@nestjs/common';
import { ApiBody, ApiConsumes, ApiOkResponse, ApiOperation, ApiProduces } from '@nestjs/swagger';
import { InScope } from '../access/request-scope.js';
import type { Scope } from '../access/scope.js';
import { BACKUP_TYPE } from './backup-file.js';
import { Backups, Restored } from './backups.js';

const FILE = { schema: { type: 'string', format: 'binary' } } as const;

@Controller('v1/backup')
export class BackupController {
  constructor(private readonly backups: Backups) {}

  @Get()
  @ApiOperation({ summary: 'All that operators have stored, as a file that checks itself' })
  @ApiProduces(BACKUP_TYPE)
  @ApiOkResponse(FILE)
  async take(@InScope() scope: Scope): Promise<StreamableFile> {
    const file = Readable.from(await this.backups.take(scope), { objectMode: false });
    return new StreamableFile(file, { type: BACKUP_TYPE });
  }

  @Put()
  @ApiOperation({ summary: 'Replace all that is stored with a backup, unless anything is wrong with it' })
  @ApiConsumes(BACKUP_TYPE)
  @ApiBody(FILE)
  @ApiOkResponse({ standardSchema: Restored })
  async restore(@InScope() scope: Scope, @Body() file: unknown): Promise<Restored> {
    if (!(file instanceof Readable)) throw new UnsupportedMediaTypeException(`Send the backup as ${BACKUP_TYPE}.`);
    try {
      return await this.backups.restore(scope, file.iterator({ destroyOnReturn: false }));
    } finally {
      // A client that is still sending would see a broken connection, and not our reason.
      await finished(file.resume()).catch(() => undefined);
    }
  }
}
