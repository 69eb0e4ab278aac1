import { readFile } from 'node:fs/promises';
import { FleetFileError, readFleetFile } from '@mcptt/fleet';
import { Log, messageOf, SETTINGS, StartupError } from '@mcptt/platform';
import { HttpException, Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import type { Settings } from '../settings.js';
import { FleetEditor } from './fleet-editor.js';

/** Applies `MCPTT_FLEET_FILE` before the replica is ready. A bad file stops it, and so holds up a rolling upgrade. */
@Injectable()
export class FleetFile implements OnModuleInit {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly editor: FleetEditor,
    private readonly log: Log,
  ) {}

  async onModuleInit(): Promise<void> {
    const path = this.settings.MCPTT_FLEET_FILE;
    if (path === undefined) return;
    const content = await readFile(path).catch((error: unknown) => {
      throw new StartupError(`MCPTT_FLEET_FILE cannot be read: ${messageOf(error)}.`);
    });
    try {
      const isNew = await this.editor.applyFile(readFleetFile(content, path));
      if (!isNew) this.log.info('The fleet file is as it was last time, so the stored fleet is kept.');
    } catch (error) {
      const isRefused = error instanceof FleetFileError || error instanceof HttpException;
      throw isRefused ? new StartupError(`MCPTT_FLEET_FILE is refused: ${error.message}`) : error;
    }
  }
}
