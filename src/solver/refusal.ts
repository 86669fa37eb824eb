import type { Program } from '../compile/program.js';
import { MOST_DENSE } from '../compile/sparse/choice.js';
import { Judge } from '../judge/judge.js';
import { ModelError } from '../model/errors.js';
import { formatCount } from '../model/wording.js';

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
    const [place, wanted] = question.fn < m ? [`The constraint ${rows[question.fn].label}`, 'convex']
      : model.maximize ? ['The objective (maximize)', 'concave'] : ['The objective (minimize)', 'convex'];
    if (!question.isQuadratic && program.n > MOST_DENSE) {
      throw new ModelError(`${place} is not ${wanted} by the composition rules, and a model of more than `
        + `${formatCount(MOST_DENSE)} unknowns is too large to test its curvature. Write it in ${wanted} terms.`);
    }
    if (question.hangsOn !== 'model' || judge.convexity.answer(question) !== 'nonconvex') continue;
    const reason = question.isQuadratic
      ? 'its quadratic terms curve the wrong way along some direction'
      : 'it curves the wrong way at points within the bounds. '
        + 'If it is right on a smaller range, give the variables those bounds';
    throw new ModelError(`${place} is not ${wanted}: ${reason}.`);
  }
}
