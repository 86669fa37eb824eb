import type { Column } from '../batch/bind.js';
import { Reader } from '../batch/reader.js';
import { Dependence } from '../compile/dependence.js';
import { FIRST_STAGE, Machine } from '../compile/machine.js';
import { portable } from '../compile/portable.js';
import { kinksOf, noise } from './chain-rule.js';
import type { Conditions } from './conditions.js';
import { reframe, turn } from './cones.js';
import type { Evaluation } from './evaluation.js';
import { Polisher } from './polisher.js';
import { MOST_DIRECTIONS } from './system.js';

const [COMPLETE, LINEARIZE, MEASURE] = [FIRST_STAGE, FIRST_STAGE + 1, FIRST_STAGE + 2];

export type Optimum = ReturnType<typeof optimumOf>;

/** The conditions as code for one choice of shared parameters, with their `Polisher`. */
export function optimumOf(conditions: Conditions, data: readonly Column[], recordSize: number) {
  const { program, program: { graph, model }, mapping: { m, nodes }, elimination, elimination: { size } } = conditions;
  const { n, stated, equalities, inequalities, functions, isQuadratic, cones, edges } = conditions;
  const outputs = [
    [model.auxiliaries, COMPLETE],
    [nodes.slice(0, functions), LINEARIZE], [conditions.matrix, LINEARIZE], [kinksOf(graph, nodes), LINEARIZE],
    [[model.statedObjective, program.sizes[program.m]], MEASURE], [program.gradientSizes, MEASURE],
    [program.lower, 1], [program.upper, 1], [conditions.dualFactors, 1],
  ] as const;
  const floats = (2 * MOST_DIRECTIONS + 32) * (size + 4) + conditions.matrix.length + recordSize;
  const machine = new Machine({ graph, n, m, model }, new Dependence(model, data.map(({ varies }) => varies)),
    Object.fromEntries(outputs.map(([own, stage], k) => [k, { nodes: own, stage }])), elimination.bytes + 8 * floats);
  const [auxiliaries, values, matrix, kinks, objective, gradientSizes, lower, upper, dualFactors] =
    outputs.map((_, k) => machine.view(`${k}`));
  const { stages, parameters, workspace } = machine;
  const state = machine.memory.subarray(parameters.length, parameters.length + n + m);
  const [entries, rowStart, columns, positions] = [
    conditions.entries, conditions.rowStart, conditions.columns, elimination.positions(),
  ].map((list) => workspace.indices(list));
  const evaluation: Evaluation = {
    n, stated, equalities, inequalities, functions, size, isQuadratic, entries, rowStart, columns, positions,
    state, lower, upper, dualFactors, auxiliaries, values, matrix, objective, gradientSizes,
    boxed: program.n, stateSize: n + m, entryCount: matrix.length,
    edgeCount: edges.length, edges: workspace.indices(edges),
    coneCount: cones.length, cones: workspace.indices(cones.flatMap((c) => [c.length, c.row, c.springs, c.size])),
    complete: stages[COMPLETE], linearize: stages[LINEARIZE], measure: stages[MEASURE],
    aimCones() {
      for (const cone of cones) {
        state[cone.length] = turn(state, cone, residual);
        system.ldl.matrix[system.ldl.diagonalStart + cone.length] = 0;
      }
    },
    reframeCones() {
      for (const cone of cones) reframe(system, state, residual, cone);
    },
  };
  const record = workspace.floats(recordSize);
  const polisher = portable(workspace, 'Polisher', Polisher, evaluation, elimination.plan(workspace), record);
  const { system, residual, nudger } = polisher;
  for (let k = 0; k < size; k++) nudger.irregular[k] = noise(k) - 1.5;
  return {
    reader: new Reader(machine), parameters, polisher, system, dualFactors, kinks,
    /** See `conditionsOf`. */
    state,
    /** An answer, its weights or its tangents: the parts of `partsOf`, end to end. */
    record,
  };
}
