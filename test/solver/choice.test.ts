import { expect, it } from 'vitest';
import { bind, varyingOf } from '../../src/batch/bind.js';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { compile } from '../../src/compile/program.js';
import { checkModel } from '../../src/model/check-model.js';
import { Choice } from '../../src/solver/choice.js';
import { describeFit } from '../../src/solver/fit.js';

const llvmpipe = { name: 'llvmpipe', api: 'OpenGL ES', software: true };
const { model, data } = WORKLOADS.mpc(20_000);
const program = compile(checkModel(model));
const batch = bind(program.model.parameters, data);

it('auto takes llvmpipe once the calls so far would have paid for compiling', async () => {
  const choice = new Choice(program, 2);
  const verdicts: boolean[] = [];
  for (let call = 0; call < 100; call++) verdicts.push((await choice.weigh(batch, 1e-4))(llvmpipe));
  expect([verdicts[0], verdicts[99]]).toEqual([false, true]);
  expect(verdicts).toEqual(verdicts.toSorted());
});

it('a whole job is weighed alike, whatever the earlier calls', async () => {
  const choice = new Choice(program, 2);
  const verdicts = () => Promise.all([batch.count, 1e7].map(async (count) =>
    (await choice.weighWhole({ count, varying: varyingOf(batch), threads: 2 }))(llvmpipe)));
  expect(await verdicts()).toEqual([false, true]);
  for (let call = 0; call < 100; call++) await choice.weigh(batch, 1e-4);
  expect(await verdicts()).toEqual([false, true]);
});

it('auto never takes the staged kernel', async () => {
  const wide = compile(checkModel({
    parameters: { A: [40, 40] }, variables: { x: { shape: [40] } }, minimize: 'sum_squares(A @ x - 1)',
  }));
  expect(describeFit(wide)).toEqual({ kernel: 'staged', software: Infinity, hardware: Infinity });
  expect((await new Choice(wide, 1).weighWhole({ count: 1e9, varying: [true], threads: 1 }))()).toBe(false);
});
