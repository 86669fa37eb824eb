import { defineConfig } from 'vitest/config';

// These install the package from the registry's copies of its dependencies, so `npm test` leaves them out.
export default defineConfig({
  test: { include: ['test/package/*.slow.ts'], pool: 'forks', testTimeout: 600_000, hookTimeout: 600_000 },
});
