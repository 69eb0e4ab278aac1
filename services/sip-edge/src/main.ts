import { launch } from '@mcptt/platform';
import { Settings } from './settings.js';
import { SipEdgeModule } from './sip-edge.module.js';

await launch({ service: 'sip-edge', settings: Settings, module: SipEdgeModule });
