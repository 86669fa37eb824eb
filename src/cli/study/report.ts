import { parseHTML } from 'linkedom';
import type { Sweep } from '../../public.js';
import { convergencePlot, iterationsPlot, outcomesPlot, ratePlot } from '../../study/plots.js';
import { describeRun } from './files.js';
import { cellsOf, findings, HEADINGS } from './table.js';

const STYLE = `
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2330; background: #fff; max-width: 58rem; margin: 2rem auto;
  padding: 0 1rem; }
h1 { font-size: 1.7rem; margin: 0; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin: 2rem 0 0.2rem; }
p { margin: 0.3rem 0 0.8rem; color: #4d5566; }
.lead { font-size: 1.15rem; color: inherit; }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(22rem, 100%), 1fr)); gap: 0 2rem; }
.wide { overflow-x: auto; }
.wide svg { min-width: 36rem; }
table { border-collapse: collapse; width: 100%; font-size: 0.9rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.6rem; text-align: right; white-space: nowrap; border-bottom: 1px solid #e3e6ec; }
.best { background: #e9f0fd; font-weight: 600; }
footer { margin-top: 2rem; font-size: 0.85rem; }`;

const PAGE = '<!doctype html><html lang="en"><head><meta charset="utf-8">'
  + `<meta name="viewport" content="width=device-width, initial-scale=1"><style>${STYLE}</style>`
  + '<title>insphere: a sweep over α</title></head><body></body></html>';

/** One page that needs no script and no other file. It is built from nodes, so the model's name stays text. */
export function htmlReport(sweep: Sweep, name: string): string {
  const { document } = parseHTML(PAGE);
  const tag = (selector: string, ...children: (Node | string)[]): HTMLElement => {
    const [tagName, className] = selector.split('.');
    const element = document.createElement(tagName);
    if (className) element.className = className;
    element.append(...children);
    return element;
  };
  const section = (title: string, text: string, content: Node): HTMLElement =>
    tag('section', tag('h2', title), tag('p', text), content);
  const [wide, narrow] = [{ document, width: 900, height: 400 }, { document, width: 440, height: 290 }];
  const [lead, ...rest] = findings(sweep);
  const rows = sweep.rows.map((row) =>
    tag(row === sweep.best ? 'tr.best' : 'tr', ...cellsOf(row).map((cell) => tag('td', cell))));

  document.body.append(
    tag('h1', `${name}: a sweep over α`),
    tag('p.lead', lead),
    tag('p', rest.join(' ')),
    section('Iterations against α', 'The median over the runs that converged, in a band from the 10th to the 90th '
      + 'percentile. The green range is darker where Theorem 3 admits α for every instance.',
    tag('div.wide', iterationsPlot(sweep, wide))),
    tag('div.pair',
      section('Outcomes', 'A small α runs out of steps, and a large one fails.', outcomesPlot(sweep, narrow)),
      section('Rate', 'Medians over the instances. Lower is faster.', ratePlot(sweep, narrow))),
    ...sweep.curves.slice(0, 1).map(({ index }) => section('Convergence',
      `Instance ${index} under several α. The best is drawn heavier.`, tag('div.wide', convergencePlot(sweep, wide)))),
    section('Every α', 'The shares of the instances that Theorem 3 covers, that converged and that stayed feasible.',
      tag('div.wide', tag('table',
        tag('thead', tag('tr', ...HEADINGS.map((heading) => tag('th', heading)))), tag('tbody', ...rows)))),
    tag('footer', tag('p', `${describeRun(sweep).join('. ')}. Made by insphere. The theorems are those of `
      + 'A. S. Antipin, “An interior linearization method” (1993).')),
  );
  return `<!doctype html>\n${document.documentElement.outerHTML}\n`;
}
