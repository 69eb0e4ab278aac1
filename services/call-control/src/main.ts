import { launch, PartitionSettings } from '@mcptt/platform';
import { CallControlModule } from './call-control.module.js';

await launch({ service: 'call-control', settings: PartitionSettings, module: CallControlModule });
