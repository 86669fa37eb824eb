import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { bind, varyingOf } from '../../src/batch/bind.js';
import { compile } from '../../src/compile/program.js';
import { checkModel } from '../../src/model/check-model.js';
import * as ledger from '../../src/node/ledger.js';
import { Choice } from '../../src/solver/choice.js';
import { WORKLOADS } from '../../src/bench/workloads/index.js';

let root: string;
const cache = () => join(root, 'mesa_shader_cache');

beforeEach(() => {
  root = mkdtempSync(join(tmpdir(), 'insphere-ledger-'));
  mkdirSync(cache());
  vi.stubEnv('MESA_SHADER_CACHE_DIR', root).stubEnv('MESA_SHADER_CACHE_DISABLE', undefined);
});
afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(root, { recursive: true, force: true });
});

it('knows a kernel for as long as Mesa keeps its cache', () => {
  ledger.add('one');
  expect([ledger.has('one'), ledger.has('another')]).toEqual([true, false]);
  renameSync(cache(), join(root, 'old'));
  mkdirSync(cache());
  expect(ledger.has('one')).toBe(false);
});

it('knows and writes nothing where Mesa has no cache', () => {
  ledger.add('one');
  vi.stubEnv('MESA_SHADER_CACHE_DISABLE', 'true');
  ledger.add('another');
  expect(ledger.has('one')).toBe(false);
  expect(readdirSync(join(root, 'insphere', 'kernels'))).toHaveLength(1);
  vi.stubEnv('MESA_SHADER_CACHE_DISABLE', undefined).stubEnv('MESA_SHADER_CACHE_DIR', join(root, 'missing'));
  ledger.add('one');
  expect(ledger.has('one')).toBe(false);
});

it('auto takes llvmpipe for a middling batch only once the kernel is cached', async () => {
  const { model, data } = WORKLOADS.mpc(50_000);
  const program = compile(checkModel(model));
  const batch = bind(program.model.parameters, data);
  const llvmpipe = { name: 'llvmpipe', api: 'OpenGL ES', software: true };
  const choice = () => new Choice(model, program, 2, () => Promise.resolve(ledger));
  const takesGpu = async () => (await choice().weigh(batch, 1e-4))(llvmpipe);
  await choice().note(batch, { ...llvmpipe, name: 'SwiftShader' });
  expect(await takesGpu()).toBe(false);
  await choice().note(batch, llvmpipe);
  expect(await takesGpu()).toBe(true);
});

it('a whole job is weighed alike, whatever the ledger and the earlier calls', async () => {
  const { model, data } = WORKLOADS.mpc(50_000);
  const program = compile(checkModel(model));
  const batch = bind(program.model.parameters, data);
  const llvmpipe = { name: 'llvmpipe', api: 'OpenGL ES', software: true };
  const choice = new Choice(model, program, 2, () => Promise.resolve(ledger));
  const verdicts = () => Promise.all([batch.count, 1e7].map(async (count) =>
    (await choice.weighWhole({ count, varying: varyingOf(batch), threads: 2 }))(llvmpipe)));
  expect(await verdicts()).toEqual([false, true]);
  await choice.note(batch, llvmpipe);
  for (let call = 0; call < 100; call++) await choice.weigh(batch, 1e-4);
  expect(await verdicts()).toEqual([false, true]);
});
