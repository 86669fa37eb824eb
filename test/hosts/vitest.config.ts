import { defineConfig } from 'vitest/config';
import main from '../../vitest.config.js';

// These fetch Bun and Deno from the registry, or keep a software adapter busy, so `npm test` leaves them out.
export default defineConfig({
  resolve: main.resolve,
  test: { include: ['test/hosts/*.slow.ts'], pool: 'forks', testTimeout: 600_000 },
});
