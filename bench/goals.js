import { formatNumber } from '../dist/bench/table.js';
import { SECTIONS } from './sections/index.js';

/** The project's own targets, each against the worst figure of a report. */
export function goalTable({ sections }) {
  const goals = Object.entries(sections).flatMap(([name, figures]) => SECTIONS[name].goals?.(figures) ?? []);
  const rows = goals.filter(({ values }) => values.length > 0).map(({ aim, atLeast, atMost, values }) => {
    const sign = atLeast === undefined ? -1 : 1;
    const { value, where = '' } = values.reduce((a, b) => (sign * b.value < sign * a.value ? b : a));
    const isMet = sign > 0 ? value >= atLeast : value <= atMost;
    return [aim, sign > 0 ? `≥ ${atLeast}` : `≤ ${atMost}`, formatNumber(value), where, isMet ? 'met' : 'MISSED'];
  });
  return { head: ['goal', 'target', 'worst', 'where', ''], rows, notes: [] };
}
