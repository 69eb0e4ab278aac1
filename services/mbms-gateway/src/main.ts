import { launch } from '@mcptt/platform';
import { MbmsGatewayModule } from './mbms-gateway.module.js';
import { Settings } from './settings.js';

await launch({ service: 'mbms-gateway', settings: Settings, module: MbmsGatewayModule });
