import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatNumber, formatShare, MISSING, toMarkdown } from '../dist/bench/table.js';
import { LARGE_WORKLOAD_NAMES, WORKLOAD_NAMES } from '../dist/bench/workloads/index.js';
import { drawPlot } from './plot.js';
import { SECTIONS } from './sections/index.js';
import { largeNotes } from './sections/large.js';
import { formatLead, peerNotes } from './sections/peers.js';

const PAGE = 'docs/benchmarks.md';
const PLOT = 'images/benchmark.svg';

/** The text before, between and after a pair of markers. Nothing, if it lacks them. */
function split(text, name) {
  const [opening, closing] = [`<!-- ${name} -->`, `<!-- /${name} -->`];
  const start = text.indexOf(opening) + opening.length;
  const end = start < opening.length ? -1 : text.indexOf(closing, start);
  return end < 0 ? undefined : [text.slice(0, start), text.slice(start, end), text.slice(end)];
}

export function describeMachine({ cores, cpu, node, platform }) {
  return `${cores} cores of ${cpu}, Node ${node} on ${platform}`;
}

/** A table's notes as one paragraph. The pages say once, in their own words, what a software adapter is. */
function paragraph(notes, machine) {
  const brief = notes.map((note) => note.replace(/ This is a software adapter.*/, ''));
  return [...brief, `Measured on ${describeMachine(machine)}.`].join(' ');
}

/** A section's table, as docs/benchmarks.md has it. */
export function onPage(table, machine) {
  return toMarkdown({ ...table, notes: [paragraph(table.notes, machine)] });
}

const HEADLINE = ['workload', 'on', 'insphere', 'right', 'feasible', 'SLSQP in C', 'lead', 'best from npm', 'lead'];

function headlineRow(name, backend, ours, others) {
  const [native, npm] = [false, true].map((kind) =>
    others.filter(({ fromNpm }) => fromNpm === kind).sort((a, b) => b.rate - a.rate)[0]);
  const lead = (peer) => (peer ? formatLead(ours.rate / peer.rate) : MISSING);
  return [
    name, backend.toUpperCase(), formatNumber(ours.rate), formatShare(ours.right), formatShare(ours.feasible),
    formatNumber(native?.rate), lead(native), npm ? `${formatNumber(npm.rate)}, ${npm.name}` : MISSING, lead(npm),
  ];
}

/** The sections that have rows in the README's table. The note of each begins with its `label`. */
const HEADLINE_PARTS = {
  peers: {
    label: 'The eight small workloads:',
    names: WORKLOAD_NAMES,
    rows: ({ rows, backend }) => rows.map(({ name, ours, others }) => headlineRow(name, backend, ours, others)),
    notes: peerNotes,
  },
  large: {
    label: 'The six larger ones, against Clarabel alone:',
    names: LARGE_WORKLOAD_NAMES,
    rows: ({ rows }) => rows.map(({ name, ours, peer }) =>
      headlineRow(name, 'cpu', ours, [{ ...peer, name: 'Clarabel (cvxjs)', fromNpm: true }])),
    notes: largeNotes,
  },
};

/** The README's table. A section that was not measured keeps the rows and the note that it has in `before`. */
function headline({ sections, machine }, before) {
  const lines = before.split('\n');
  const oldRows = lines.map((line) => line.split('|').slice(1, -1).map((cell) => cell.trim()));
  const parts = Object.entries(HEADLINE_PARTS).map(([section, { label, names, rows, notes }]) => {
    const figures = sections[section];
    if (figures) return { rows: rows(figures), notes: [`- ${label} ${paragraph(notes(figures), machine)}`] };
    return {
      rows: oldRows.filter(([name]) => names.includes(name)),
      notes: lines.filter((line) => line.startsWith(`- ${label}`)),
    };
  });
  const [rows, notes] = ['rows', 'notes'].map((key) => parts.flatMap((part) => part[key]));
  return toMarkdown({ head: HEADLINE, rows, notes });
}

/** Writes a report's figures into the docs and the README under `root`. Returns the files that it changed. */
export function publish(report, root) {
  const { sections, machine } = report;
  const changed = new Set();
  const write = (name, text) => {
    const path = join(root, name);
    if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
    writeFileSync(path, text);
    changed.add(name);
  };
  const rewrite = (name, marker, content) => {
    const parts = split(readFileSync(join(root, name), 'utf8'), marker);
    if (parts) write(name, `${parts[0]}\n${content(parts[1])}\n${parts[2]}`);
  };

  for (const [name, figures] of Object.entries(sections)) {
    const { table, pageTable = table } = SECTIONS[name];
    rewrite(PAGE, `benchmark:${name}`, () => onPage(pageTable(figures), machine));
  }
  if (sections.peers || sections.large) rewrite('README.md', 'benchmark', (before) => headline(report, before));
  if (sections.batch && sections.peers) {
    mkdirSync(join(root, 'docs/images'), { recursive: true });
    write(`docs/${PLOT}`, drawPlot(report));
    rewrite(PAGE, 'benchmark:plot', () => `![Solves a second against batch size, for each workload](${PLOT})`);
  }
  return [...changed];
}
