import type { Sweep, SweepRow } from '../../public.js';
import { short } from '../../study/numbers.js';
import { grouped } from '../summary.js';

export const HEADINGS = ['α', 'admissible', 'converged', 'feasible', 'iterations', '10%–90%', 'rate', 'q(α)'];

/** Only all is 100%, and only none 0%. */
function percent(share: number): string {
  const tenths = share > 0 && share < 1 ? Math.min(Math.max(Math.round(1000 * share), 1), 999) : 1000 * share;
  return `${tenths / 10}%`;
}

export function cellsOf({ alpha, admissible, converged, feasible, iterations, rate, q }: SweepRow): string[] {
  return [
    short(alpha),
    ...[admissible, converged, feasible].map(percent),
    ...(iterations ? [String(iterations.median), `${iterations.low}–${iterations.high}`] : ['–', '–']),
    ...[rate, q].map((factor) => factor?.toFixed(4) ?? '–'),
  ];
}

export function textTable({ rows, best }: Sweep): string[] {
  const lines = [HEADINGS, ...rows.map(cellsOf)];
  const widths = HEADINGS.map((_, c) => lines.reduce((widest, cells) => Math.max(widest, cells[c].length), 0));
  return lines.map((cells, k) =>
    cells.map((cell, c) => cell.padStart(widths[c])).join('  ') + (rows[k - 1] === best ? '  ← best' : ''));
}

/** What a sweep found, in sentences. */
export function findings({ count, rows, best, theory, skipped, method }: Sweep): string[] {
  const lines = [
    best?.iterations
      ? `The best α is ${short(best.alpha)}: ${percent(best.converged)} converged, `
        + `in a median of ${best.iterations.median} iteration${best.iterations.median === 1 ? '' : 's'}.`
      : 'No run converged. Try other α, or more iterations.',
  ];
  if (theory) {
    const { least, most } = theory.alphaLimit;
    const some = short(most) === short(least) ? '' : ` for every instance, and α < ${short(most)} for some`;
    const range = least === Infinity ? 'every α' : `α < ${short(least)}${some}`;
    lines.push(`Theorem 3 admits ${range}${theory.estimated ? ', by estimated constants' : ''}.`);
    lines.push(theory.bestAlpha === null ? 'Theorem 4 does not apply: the objective is not strongly convex.'
      : `Theorem 4's q(α) is least at α = ${short(theory.bestAlpha)}`
        + `${theory.bestAlpha >= theory.alphaLimit.median ? ', which is not admissible' : ''}.`);
  }
  lines.push(`The ${method} method ran ${grouped(count)} instance${count === 1 ? '' : 's'} × ${rows.length} α.`);
  const left = Object.entries(skipped).map(([status, total]) => `${grouped(total)} ${status}`);
  return left.length > 0 ? [...lines, `The shares leave out instances that had no start: ${left.join(', ')}.`] : lines;
}

export function csvTable({ rows, best }: Sweep): string {
  const head = 'alpha,admissible,converged,feasible,iterations.low,iterations.median,iterations.high,rate,q,best';
  const lines = rows.map((row) => {
    const { alpha, admissible, converged, feasible, iterations: steps, rate, q } = row;
    const spread = [steps?.low, steps?.median, steps?.high];
    return [alpha, admissible, converged, feasible, ...spread, rate, q, row === best].join();
  });
  return `${[head, ...lines].join('\n')}\n`;
}
