export default {
  roots: ['libs', 'services', 'tools'],
  testMatch: ['**/src/**/*.spec.ts'],
  testEnvironmentOptions: { customExportConditions: ['@mcptt/source', 'node'] },
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^#fuzz$': '<rootDir>/scripts/fuzz/harness.js', '^(\\.{1,2}/.*)\\.js$': '$1' },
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
  // Tests of the services mostly wait for speech to be played, but each starts a dozen processes.
  maxWorkers: 3,
  globalSetup: '<rootDir>/scripts/find-engine.js',
  testSequencer: '<rootDir>/scripts/test-order.js',
  testTimeout: 120_000,
  reporters: ['default', '<rootDir>/scripts/count-reporter.js'],
};
