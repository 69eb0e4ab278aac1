import { launch } from '@mcptt/platform';
import { optimiseEarly } from './eager-compiler.js';
import { MediaEdgeModule } from './media-edge.module.js';
import { Settings } from './settings.js';

// A frame goes straight to this edge's own listeners, so NATS need not bring it back.
await launch({ service: 'media-edge', settings: Settings, module: MediaEdgeModule, echo: false });
optimiseEarly();
