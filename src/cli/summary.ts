import type { Result } from '../batch/result.js';

/** `toLocaleString` would add the loading of locale data to every short run. */
function grouped(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

function rounded(value: number): string {
  const short = Number(value.toPrecision(3));
  return short >= 1000 ? grouped(short) : String(short);
}

/** Counts by status, where the batch ran and how fast, and what went other than planned. */
export function summarize(result: Result): string {
  const { count, seconds } = result;
  const statuses = Object.entries(result.counts).map(([status, total]) => `${grouped(total)} ${status}`);
  const lines = [
    `${grouped(count)} instance${count === 1 ? '' : 's'}${count > 0 ? `: ${statuses.join(', ')}` : ''}`,
    `Ran on ${result.device}`,
  ];
  const onCpu = count - result.solvedOnGpu.reduce((total, alone) => total + alone, 0);
  if (result.backend === 'gpu' && onCpu > 0) lines[1] += `, with ${grouped(onCpu)} finished on the CPU`;
  if (count > 0 && seconds > 0) lines.push(`Took ${rounded(seconds)} s: ${rounded(count / seconds)} solves a second`);
  return [...lines, ...result.notes.map((note) => `Note: ${note}`)].join('\n');
}
