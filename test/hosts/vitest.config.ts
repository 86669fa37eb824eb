import { defineConfig } from 'vitest/config';

// These fetch Bun and Deno from the registry, so `npm test` leaves them out.
export default defineConfig({ test: { include: ['test/hosts/*.slow.ts'], pool: 'forks', testTimeout: 600_000 } });
