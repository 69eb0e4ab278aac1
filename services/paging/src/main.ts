import { launch, PartitionSettings } from '@mcptt/platform';
import { PagingModule } from './paging.module.js';

await launch({ service: 'paging', settings: PartitionSettings, module: PagingModule });
