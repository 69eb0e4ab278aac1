export * from './export.js';
export * from './import-file.js';
export * from './import-plan.js';
export * from './import-report.js';
export type { SheetUser } from './users.js';
