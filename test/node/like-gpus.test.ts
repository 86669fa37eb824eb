import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { adapterMatches, describeAdapter } from '../../src/gpu/adapter-names.js';
import { placesOf, type Survey } from '../../src/node/like-gpus.js';

// The GPU with the display comes first, though its address does not.
const GPUS = [
  { name: 'A100', address: 'pci-0000_81_00_0' },
  { name: 'A100', address: 'pci-0000_3b_00_0' },
  { name: 'A100', address: 'pci-0000_c1_00_0' },
  { name: 'A10', address: 'pci-0000_01_00_0' },
  { name: 'llvmpipe' },
];
const NAMES = GPUS.map(({ name }) => name);
const withLayer: Survey = ({ DRI_PRIME }) => GPUS.filter(({ address }) => !DRI_PRIME || address === DRI_PRIME);

it('numbers like GPUs by address, and singles out each that an earlier name would hide', () => {
  expect(placesOf(NAMES, withLayer).map(({ index, select }) => [index, select().DRI_PRIME])).toEqual([
    [1, undefined], [0, GPUS[1].address], [2, GPUS[2].address], [undefined, GPUS[3].address], [undefined, undefined],
  ]);
});

it('reaches each of three though Mesa 22.3 takes the last GPU that is not the one named', () => {
  const three = [1, 2, 3].map((bus) => ({ name: 'A100', address: `pci-0000_0${bus}_00_0` }));
  const survey: Survey = ({ DRI_PRIME }) =>
    !DRI_PRIME ? three : three.filter(({ address }) => address !== DRI_PRIME).slice(-1);
  expect(placesOf(three.map(({ name }) => name), survey).map(({ select }) => survey(select())[0])).toEqual(three);
});

it.each<[string, Survey]>([
  ['mesa-vulkan-drivers', () => GPUS],
  ['only on Linux', () => []],
])('never takes one GPU for another: %s', (advice, survey) => {
  const [first, second] = placesOf(NAMES, survey);
  expect(first.select()).toEqual({});
  expect(second.select).toThrow(advice);
});

it('selects by index, with or without a part of the name', () => {
  const adapters = [0, 1, 10].map((index) => ({ name: 'A100', api: 'Vulkan', software: false, index }));
  const chosen = (wanted: string) => adapters.filter((each) => adapterMatches(each, wanted)).map(({ index }) => index);
  for (const wanted of ['#1', 'a100 #1', 'hardware#1', describeAdapter(adapters[1])]) {
    expect(chosen(wanted)).toEqual([1]);
  }
  expect(chosen('A100 (Vulkan, hardware)')).toEqual([0, 1, 10]);
  expect(chosen('H100 #1')).toEqual([]);
  const only = { name: 'A100', api: 'Vulkan', software: false };
  expect(['#0', '#1'].map((wanted) => adapterMatches(only, wanted))).toEqual([true, false]);
});

it.each([
  [{ CUDA_VISIBLE_DEVICES: '2' }, 'hardware#2'],
  [{ ROCR_VISIBLE_DEVICES: '1,3', INSPHERE_ADAPTER: 'radeon' }, 'radeon#1'],
  [{ CUDA_VISIBLE_DEVICES: 'NoDevFiles' }, ''],
  [{}, ''],
])('a Slurm task with %o takes the adapter "%s"', (given, adapter) => {
  const folder = mkdtempSync(join(tmpdir(), 'insphere-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'npx'), '#!/bin/sh\nprintf %s "$INSPHERE_ADAPTER"', { mode: 0o755 });
  const env = { PATH: `${folder}:${process.env.PATH}`, SHARDS: '2', SLURM_ARRAY_TASK_ID: '1', ...given };
  const run = spawnSync('bash', [resolve('examples/slurm/solve.sbatch')], { cwd: folder, env, encoding: 'utf8' });
  expect(run).toMatchObject({ status: 0, stdout: adapter });
});
