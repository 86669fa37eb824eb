import { join } from 'node:path';
import js from '@eslint/js';
import stylistic from '@stylistic/eslint-plugin';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import imports from './lint/imports.js';

/** Each place in src/ may use those named beside it, and what those may use. */
const MAY_USE = {
  'model': [],
  'compile': ['model'],
  'batch': ['compile'],
  'judge': ['batch'],
  'cpu': ['judge'],
  'gpu': ['judge'],
  'sensitivity': ['cpu'],
  'study': ['sensitivity', 'gpu'],
  'solver': ['study'],
  'io': ['batch'],
  'bench': ['solver'],
  // The two entry points, and what both export.
  'public.ts': ['solver'],
  'index.ts': ['solver', 'public.ts'],
  'node': ['solver', 'public.ts'],
  'cli': ['node', 'io', 'bench'],
};

export default defineConfig(
  // AssemblyScript's decorators on functions are not TypeScript.
  { ignores: ['**/dist', '**/*.generated.ts', 'assembly/*.ts'] },
  js.configs.recommended,
  {
    plugins: { '@stylistic': stylistic, imports },
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      'imports/no-circle': 'error',
      '@stylistic/eol-last': 'error',
      '@stylistic/max-len': ['error', { code: 120 }],
      '@stylistic/no-trailing-spaces': 'error',
      '@stylistic/quotes': ['error', 'single', { avoidEscape: true, allowTemplateLiterals: 'always' }],
      '@stylistic/semi': 'error',
    },
  },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: 'test/tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }] },
  },
  { files: ['test/browser/app/*.js'], languageOptions: { globals: { ...globals.browser, ...globals.worker } } },
  {
    files: ['playground/**/*.ts'],
    languageOptions: { parserOptions: { project: 'playground/tsconfig.json' } },
    rules: {
      // It solves as any user does, and shows text only as text.
      'no-restricted-imports': ['error', { patterns: [{ regex: '/src/(solver|cpu|gpu|study/paper|node)/' }] }],
      'no-restricted-properties': ['error', ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map(
        (property) => ({ property }),
      )],
    },
  },
  { files: ['src/**/*.ts'], rules: { 'imports/may-use': ['error', join(import.meta.dirname, 'src'), MAY_USE] } },
  {
    // The core runs in a browser.
    files: ['src/**/*.ts'],
    ignores: ['src/node/**', 'src/io/**', 'src/cli/**'],
    rules: {
      'no-restricted-imports': ['error', { paths: ['webgpu'], patterns: ['node:*', '**/node/*'] }],
      'no-restricted-globals': ['error', 'process', 'Buffer'],
    },
  },
);
