import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** Runs Node, and gives its output and time; or nothing, if it is still running after `timeout` seconds. */
export function runNode(args, { env, timeout = 120 } = {}) {
  const began = performance.now();
  const settings = { env: { ...process.env, ...env }, encoding: 'utf8', timeout: Math.ceil(1000 * timeout) };
  const run = spawnSync(process.execPath, args, settings);
  if (run.error?.code === 'ETIMEDOUT') return undefined;
  if (run.status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${run.stderr}`);
  return { output: run.stdout, seconds: (performance.now() - began) / 1000 };
}

/** A measurement of `probe.js`. With `cold`, Mesa may not use the shaders that it has cached on disk. */
export function probe(name, request, { cold = false, timeout } = {}) {
  const env = cold ? { MESA_SHADER_CACHE_DISABLE: 'true' } : {};
  const run = runNode(['--expose-gc', pathOf('probe.js'), name, JSON.stringify(request)], { env, timeout });
  return run && JSON.parse(run.output);
}
