import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: {
    alias: [{ find: /^insphere$/, replacement: fileURLToPath(new URL('src/node/index.ts', import.meta.url)) }],
  },
  test: {
    include: ['test/**/*.test.ts'],
    // Dawn can crash in a worker thread.
    pool: 'forks',
    maxWorkers: '100%',
    // A software adapter takes seconds to compile a shader.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
