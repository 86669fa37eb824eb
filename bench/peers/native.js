import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Builds `slsqp.c`, and returns a function that runs it. Throws, with advice, where it cannot be built. */
export function nativeSlsqp() {
  const folder = mkdtempSync(join(tmpdir(), 'insphere-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const [source, program] = [fileURLToPath(new URL('slsqp.c', import.meta.url)), join(folder, 'slsqp')];
  const build = spawnSync(process.env.CC ?? 'cc', ['-O3', '-o', program, source, '-lnlopt', '-lm']);
  if (build.status !== 0) throw new Error('it needs a C compiler and NLopt (on Debian: apt install gcc libnlopt-dev)');

  return ({ name, columns, count, smooth }, tolerance, { seconds, most = 2 ** 30 }) => {
    const { n, m, lower, upper, simplex } = smooth;
    const head = [n, m, lower, upper, Number(simplex), tolerance, seconds, most, count, columns.length];
    const parts = columns.flatMap(({ size, varies, values }) => [Float64Array.of(size, Number(varies)), values]);
    const bytes = [Float64Array.from(head), ...parts].map((part) =>
      new Uint8Array(part.buffer, part.byteOffset, part.byteLength));
    const run = spawnSync(program, [name], { input: Buffer.concat(bytes), maxBuffer: Infinity });
    if (run.status !== 0) throw new Error(`Native SLSQP failed on ${name}: ${run.stderr}`);
    const output = new Float64Array(Uint8Array.from(run.stdout).buffer);
    return { rate: output[0], points: output.subarray(1) };
  };
}
