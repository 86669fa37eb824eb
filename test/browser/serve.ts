// Builds and serves the playground, once for all the files that drive it.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build, preview } from 'vite';
import type { TestProject } from 'vitest/node';

declare module 'vitest' {
  interface ProvidedContext {
    playground: { home: string; outDir: string };
  }
}

export default async function serve(project: TestProject): Promise<() => Promise<void>> {
  const outDir = mkdtempSync(join(tmpdir(), 'insphere-playground-'));
  const config = { root: 'playground', logLevel: 'silent', build: { outDir, emptyOutDir: true } } as const;
  await build(config);
  const server = await preview({ ...config, base: '/any/folder/', preview: { host: '127.0.0.1', port: 0 } });
  project.provide('playground', { home: server.resolvedUrls?.local[0] ?? '', outDir });
  return async () => {
    await server.close();
    rmSync(outDir, { recursive: true });
  };
}
