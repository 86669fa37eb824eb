import type { Sweep } from 'insphere';
import { formatSeconds } from '../../../src/bench/table.js';
import { cellsOf, findings, HEADINGS } from '../../../src/cli/study/table.js';
import { logSpaced } from '../../../src/study/numbers.js';
import { convergencePlot, iterationsPlot, outcomesPlot, ratePlot } from '../../../src/study/plots.js';
import { WORKLOAD_NAMES } from '../../../src/bench/workloads/index.js';
import { backendChoice, choice, COMPILING, counted, field, numberInput, runForm } from '../ui/controls.js';
import { box, card, chart, element, table, text } from '../ui/dom.js';
import { Client } from '../worker/client.js';

const ALPHAS = 25;

/** With neither end given, the library chooses a range about the theorems' α. */
function alphasBetween(from: number, to: number): number[] | undefined {
  if (Number.isNaN(from) && Number.isNaN(to)) return undefined;
  if (from < to) return logSpaced(from, to, ALPHAS);
  throw new Error('“α from” must be less than “α to”. Give both, or neither for a range that suits the model.');
}

function showSweep(sweep: Sweep): HTMLElement[] {
  const figure = (plot: typeof iterationsPlot, height: number) =>
    chart((width) => plot(sweep, { document, width, height }));
  const [lead, ...rest] = findings(sweep);
  const { rows, best, curves, device, seconds, notes } = sweep;
  return [
    box('card',
      element('div', { role: 'status' },
        text('headline', lead), text('hint', `${rest.join(' ')} It took ${formatSeconds(seconds)} on ${device}.`)),
      ...notes.map((note) => text('note', note)),
      figure(iterationsPlot, 380),
      text('hint', 'The median over the runs that converged, in a band from the 10th to the 90th percentile. '
        + 'The green range is darker where Theorem 3 admits α for every instance.')),
    box('columns even',
      card('Outcomes', text('hint', 'A small α runs out of steps, and a large one fails.'), figure(outcomesPlot, 280)),
      card('Rate', text('hint', 'Medians over the instances. Lower is faster.'), figure(ratePlot, 280))),
    ...curves.slice(0, 1).map(({ index }) => card('Convergence',
      text('hint', `Instance ${index} under several α. The best is drawn heavier.`), figure(convergencePlot, 340))),
    card('Every α', table('Every α', { head: HEADINGS, rows: rows.map(cellsOf) }, best ? rows.indexOf(best) : -1)),
  ];
}

export function sweepView(): HTMLElement {
  const client = new Client();
  const [example, method, backend] = [choice(WORKLOAD_NAMES), choice(['dual', 'primal']), backendChoice()];
  const count = numberInput(50, 1, 10_000);
  const alphaInput = () => element('input', { type: 'number', step: 'any', min: '1e-12', placeholder: 'auto' });
  const [from, to] = [alphaInput(), alphaInput()];
  const results = box('stack');
  example.value = 'ellipsoids';

  const form = runForm('Sweep', [box('row',
    field('Example', example), field('Instances', count), field('α from', from), field('α to', to),
    field('Method', method), field('Backend', backend),
  )], async ({ signal, report }) => {
    const alphas = alphasBetween(from.valueAsNumber, to.valueAsNumber);
    if (backend.value === 'gpu') report(COMPILING);
    const sweep = await client.call('sweep', {
      example: example.value, count: count.valueAsNumber, method: method.value, backend: backend.value, alphas,
    }, { signal, report: (progress) => report(counted(progress), progress) });
    // Runs that were cut short would pass for failures of their α.
    signal.throwIfAborted();
    results.replaceChildren(...showSweep(sweep));
  });
  setTimeout(() => form.requestSubmit());
  return box('stack', box('card', form), results);
}
