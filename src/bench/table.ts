/** Figures ready to be shown. */
export interface Table {
  readonly head: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** Sentences that go under it. */
  readonly notes: readonly string[];
}

/** In place of a figure that was not measured. */
export const MISSING = '–';

const THREE_DIGITS = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });

export function formatNumber(value: number | undefined): string {
  return value === undefined ? MISSING : THREE_DIGITS.format(value);
}

export function formatSeconds(seconds: number | undefined): string {
  if (seconds === undefined) return MISSING;
  return seconds < 1 ? `${formatNumber(1000 * seconds)} ms` : `${formatNumber(seconds)} s`;
}

/** Rounded down, so that 100% means all. */
export function formatShare(share: number | undefined): string {
  return share === undefined ? MISSING : `${Math.floor(1000 * share + 1e-9) / 10}%`;
}

/** The table's lines as cells of one width, with figures to the right. */
function align({ head, rows }: Table): { lines: string[][]; isFigure: boolean[] } {
  const all = [head, ...rows];
  const widths = head.map((_, k) => Math.max(3, ...all.map((row) => row[k].length)));
  const isFigure = head.map((_, k) => rows.some((row) => /^-?\d/.test(row[k])));
  const pad = (cell: string, k: number): string => (isFigure[k] ? cell.padStart(widths[k]) : cell.padEnd(widths[k]));
  return { lines: all.map((row) => row.map(pad)), isFigure };
}

export function toText(table: Table): string {
  const lines = align(table).lines.map((cells) => cells.join('  ').trimEnd());
  return [...lines, ...(table.notes.length > 0 ? ['', ...table.notes] : [])].join('\n');
}

export function toMarkdown(table: Table): string {
  const { lines: [head, ...rows], isFigure } = align(table);
  const rule = head.map((cell, k) => '-'.repeat(cell.length - 1) + (isFigure[k] ? ':' : '-'));
  const escape = (cell: string): string => cell.replaceAll('|', '\\|');
  const lines = [head, rule, ...rows].map((cells) => `| ${cells.map(escape).join(' | ')} |`);
  return [...lines, ...(table.notes.length > 0 ? ['', ...table.notes] : [])].join('\n');
}
