import type { Program } from '../compile/program.js';
import { Judge } from '../judge/judge.js';
import { ModelError } from '../model/errors.js';

/**
 * Refuses a model with a function that bends the wrong way whatever the data. Composition rules found no proof of that.
 */
export function refuseIfNonconvex(program: Program): void {
  const { model, rows, m } = program;
  if (model.doubts.every((doubt) => doubt.convexIf)) return;
  // No verdict that hangs on the model alone can depend on these values.
  const columns = model.parameters.map(({ size }) => ({ values: new Float64Array(size).fill(1), size, varies: false }));
  const judge = new Judge(program, columns.map(() => false));
  judge.beginBatch({ count: 1, columns });
  judge.load(0);
  for (const question of judge.convexity.open()) {
    if (question.hangsOn !== 'model' || judge.convexity.answer(question) !== 'nonconvex') continue;
    const [place, wanted] = question.fn < m ? [`The constraint ${rows[question.fn].label}`, 'convex']
      : model.maximize ? ['The objective (maximize)', 'concave'] : ['The objective (minimize)', 'convex'];
    const reason = question.isQuadratic
      ? 'its quadratic terms curve the wrong way along some direction'
      : 'it curves the wrong way at points within the bounds. '
        + 'If it is right on a smaller range, give the variables those bounds';
    throw new ModelError(`${place} is not ${wanted}: ${reason}.`);
  }
}
