import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import { defineConfig } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import typescript from 'typescript-eslint';

const TESTS = ['**/*.spec.ts', '**/testing/**', 'tools/e2e/**'];

/** Rules and state machines. They are handed events and a clock, so whole calls can run in a test without sleeping. */
const PURE_CORES = [
  'libs/{client,collections,contracts,diameter,fleet,mbms,off-network,requests,rtp,signalling,sip,time}/src/**',
  'services/admin/src/{dispatch/board,network/figures}/**',
  'services/call-control/src/{budget,calls,situations}/**',
  'services/floor-control/src/floor/**',
  'services/mbms-gateway/src/air/**',
  'services/media-edge/src/{phones,relay}/**',
  'services/paging/src/schedule/**',
  'services/registration/src/bindings/**',
  'tools/radio/src/{ether,handset,network}/**',
];
const SHELLS_IN_LIBRARIES = ['libs/*/src/{node,store}/**'];

/** One program for all that runs on Node: a program for each workspace would check the libraries thirty times. */
const PROGRAMS = ['tsconfig.lint.json', 'libs/browser/tsconfig.json', 'tools/console/tsconfig.json'];

const IO = ['node:*', '@nestjs/*', '@opentelemetry/*', 'nats', 'ioredis', 'koffi', 'pino', 'fastify'];
const OUR_IO = [
  '@mcptt/platform',
  '@mcptt/udp',
  '@mcptt/*/node',
  '@mcptt/*/store',
  '**/node/*',
  '**/store/*',
  '**/net/*',
];

export default defineConfig(
  { ignores: ['**/dist', '.nx', '.mcptt'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.{ts,tsx}'],
    plugins: { '@nx': nx },
    extends: [typescript.configs.strict],
    rules: {
      '@nx/enforce-module-boundaries': [
        'error',
        {
          depConstraints: [
            { sourceTag: 'type:lib', onlyDependOnLibsWithTags: ['type:lib'] },
            { sourceTag: 'type:service', onlyDependOnLibsWithTags: ['type:lib'] },
            { sourceTag: 'type:tool', onlyDependOnLibsWithTags: ['*'] },
          ],
        },
      ],
    },
  },
  {
    files: ['{libs,services,tools}/*/src/**/*.{ts,tsx}'],
    ignores: TESTS,
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { project: PROGRAMS, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Handlers leave early with `return refuse(...)`.
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      // It rejects the option objects of Nest.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: PURE_CORES,
    ignores: [...TESTS, ...SHELLS_IN_LIBRARIES],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ group: [...IO, ...OUR_IO], message: 'A pure core does no I/O.' }] },
      ],
      'no-restricted-globals': ['error', 'process', 'Buffer', 'fetch', 'console', 'Date', 'setTimeout', 'setInterval'],
    },
  },
  {
    files: ['tools/console/src/**/*.{ts,tsx}'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  { files: ['libs/time/src/clock.ts'], rules: { 'no-restricted-globals': 'off' } },
);
