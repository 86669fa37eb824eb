import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  resolve: base.resolve,
  test: {
    ...base.test,
    include: ['test/browser/*.slow.ts'],
    globalSetup: 'test/browser/serve.ts',
    // A browser on a software adapter takes every core.
    fileParallelism: false,
    expect: { poll: { timeout: 30_000 } },
  },
});
