import { launch } from '@mcptt/platform';
import { FloorControlModule } from './floor-control.module.js';
import { Settings } from './settings.js';

await launch({ service: 'floor-control', settings: Settings, module: FloorControlModule });
