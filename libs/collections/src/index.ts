export { batchesBy } from './batches.js';
export { groupBy } from './group-by.js';
export { MultiMap } from './multi-map.js';
