import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const PURE_FOLDERS = ['gnss', 'formats', 'tec', 'alerts', 'models', 'report'];
const OUTER_FOLDERS = [
  'sources',
  'pipeline',
  'ingest',
  'store',
  'notify',
  'web',
  'simulator',
  'config',
  'cli',
];
const IO_MODULES = ['node:*', 'rxjs', 'pino', 'ioredis', 'ws', 'fastify'];

const forbidImports = (group, message) => ({
  'no-restricted-imports': ['error', { patterns: [{ group, message }] }],
});
const folders = (names) => names.map((name) => `**/${name}/*`);

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['{server,shared,client}/**/*.{ts,tsx}'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['{server,shared}/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/no-unsafe-assignment': 'error',
      '@typescript-eslint/no-unsafe-return': 'error',
    },
  },
  {
    files: ['server/**'],
    ignores: ['server/cli/**'],
    rules: forbidImports(folders(['cli', 'client']), 'Only the commands wire things together.'),
  },
  { files: ['client/**'], rules: forbidImports(folders(['server']), 'The client may use shared/ only.') },
  {
    files: ['shared/**', ...PURE_FOLDERS.map((name) => `server/${name}/**`)],
    rules: {
      ...forbidImports([...IO_MODULES, ...folders([...OUTER_FOLDERS, 'client'])], 'This folder is pure.'),
      'no-restricted-globals': [
        'error',
        'process',
        'console',
        'fetch',
        'setTimeout',
        'setInterval',
        'performance',
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: 'Time comes with the data.' },
        { object: 'Math', property: 'random', message: 'The same input gives the same numbers.' },
      ],
    },
  },
);
