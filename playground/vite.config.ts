import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

export default defineConfig({
  // Relative addresses let the built files be served from any folder.
  base: './',
  resolve: {
    // The library's source, so that it shares its error classes with the parsers and the benchmark.
    alias: [{ find: /^insphere$/, replacement: fileURLToPath(new URL('../src/index.ts', import.meta.url)) }],
  },
  worker: { format: 'es' },
  // Found late, in a worker, these would make the development server reload the page in mid-solve.
  optimizeDeps: {
    include: [
      '@observablehq/plot', '@zip.js/zip.js', 'hyparquet', 'hyparquet-compressors', 'jsonc-parser', 'papaparse',
      'read-excel-file/universal', 'yaml',
    ],
  },
});
