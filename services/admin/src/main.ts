import { launch } from '@mcptt/platform';
import { AdminModule } from './admin.module.js';
import { serveHttp } from './http/server.js';
import { Settings } from './settings.js';

await launch({ service: 'admin', settings: Settings, module: AdminModule, serveHttp });
