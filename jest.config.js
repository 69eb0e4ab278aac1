export default {
  roots: ['libs', 'services', 'tools'],
  testMatch: ['**/src/**/*.spec.ts'],
  testEnvironmentOptions: { customExportConditions: ['@mcptt/source', 'node'] },
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        swcrc: false,
        jsc: {
          target: 'es2024',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      },
    ],
  },
  // A test of the services starts a dozen processes, so two at once would only slow each other down.
  maxWorkers: 1,
  testTimeout: 120_000,
  reporters: ['default', '<rootDir>/scripts/count-reporter.js'],
};
