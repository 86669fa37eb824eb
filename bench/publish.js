import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatNumber, formatShare, MISSING, toMarkdown } from '../dist/bench/table.js';
import { drawPlot } from './plot.js';
import { SECTIONS } from './sections/index.js';
import { formatLead, peerNotes } from './sections/peers.js';

const PLOT = 'images/benchmark.svg';

/** The text with what lies between a pair of markers replaced. Without the markers, it stays as it is. */
function fill(text, name, content) {
  const [opening, closing] = [`<!-- ${name} -->`, `<!-- /${name} -->`];
  const start = text.indexOf(opening);
  const end = start < 0 ? -1 : text.indexOf(closing, start);
  return end < 0 ? text : `${text.slice(0, start)}${opening}\n${content}\n${text.slice(end)}`;
}

export function describeMachine({ cores, cpu, node, platform }) {
  return `${cores} cores of ${cpu}, Node ${node} on ${platform}`;
}

function headline(figures) {
  const fastest = (ours, others) => {
    const [best] = others.toSorted((a, b) => b.rate - a.rate);
    return best ? [formatNumber(best.rate), formatLead(ours.rate / best.rate), best.name] : [MISSING, MISSING, MISSING];
  };
  return {
    head: ['workload', 'insphere', 'right', 'feasible', 'SLSQP in C', 'lead', 'best from npm', 'lead'],
    rows: figures.rows.map(({ name, ours, others }) => {
      const [native, npm] = [false, true].map((kind) => fastest(ours, others.filter((peer) => peer.fromNpm === kind)));
      const shares = [ours.right, ours.feasible].map(formatShare);
      return [name, formatNumber(ours.rate), ...shares, native[0], native[1], `${npm[0]}, ${npm[2]}`, npm[1]];
    }),
    notes: ['Solves a second.', ...peerNotes(figures)],
  };
}

/** Writes a report's figures into the docs and the README under `root`. Returns the files that it changed. */
export function publish(report, root) {
  const { sections, machine } = report;
  const measured = (table) =>
    toMarkdown({ ...table, notes: [...table.notes, `Measured on ${describeMachine(machine)}.`] });
  const image = (folder) => `![Solves a second against batch size, for each workload](${folder}${PLOT})`;
  const changed = [];
  const write = (name, text) => {
    const path = join(root, name);
    if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
    writeFileSync(path, text);
    changed.push(name);
  };
  const rewrite = (name, blocks) => write(name, blocks.reduce(
    (text, [marker, content]) => fill(text, marker, content), readFileSync(join(root, name), 'utf8')));

  const blocks = Object.entries(sections).map(([name, figures]) =>
    [`benchmark:${name}`, measured(SECTIONS[name].table(figures))]);
  if (sections.batch && sections.peers) {
    mkdirSync(join(root, 'docs/images'), { recursive: true });
    write(`docs/${PLOT}`, drawPlot(report));
    blocks.push(['benchmark:plot', image('')]);
    const advice = 'For figures from your own GPU, run `npx insphere bench`, or `npm run bench` in a clone.';
    rewrite('README.md', [['benchmark', `${measured(headline(sections.peers))}\n${advice}\n\n${image('docs/')}`]]);
  }
  rewrite('docs/benchmarks.md', blocks);
  return changed;
}
