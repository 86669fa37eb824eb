import { formatCount } from '../model/wording.js';
import { type Comparison, CONTENDERS, type Series } from './compare.js';
import { formatNumber, formatSeconds, formatShare, MISSING, type Table } from './table.js';

/** Solves a second at each size, and the lowest shares at any size. */
export function comparisonTable(comparisons: readonly Comparison[]): Table {
  const all = comparisons.flatMap(({ series }) => series);
  const sizes = [...new Set(all.flatMap(({ measurements }) => measurements.map(({ count }) => count)))];
  sizes.sort((a, b) => a - b);
  const rows = comparisons.flatMap(({ name, series, gpuWinsFrom }) => series.map((each, k) => {
    const { contender, firstCall, measurements } = each;
    const lowest = (key: 'right' | 'feasible' | 'onGpu'): string =>
      (measurements.length > 0 ? formatShare(Math.min(...measurements.map((one) => one[key]))) : MISSING);
    const onGpu = contender === 'gpu' ? [lowest('onGpu'), gpuWinsFrom ? formatCount(gpuWinsFrom) : MISSING] : ['', ''];
    return [
      k === 0 ? name : '', CONTENDERS[contender].label, formatSeconds(firstCall),
      ...sizes.map((size) => formatNumber(measurements.find(({ count }) => count === size)?.rate)),
      lowest('right'), lowest('feasible'), ...onGpu,
    ];
  }));
  return {
    head: ['model', 'backend', 'first call', ...sizes.map(formatCount), 'right', 'feasible', 'GPU alone', 'wins from'],
    rows,
    notes: ['Solves a second, by batch size.', ...deviceNotes(all), ...stopNotes(all)],
  };
}

/** Names what each backend ran on, and says so plainly if the adapter is no GPU. */
export function deviceNotes(series: readonly Pick<Series, 'contender' | 'device'>[]): string[] {
  const [cpu, gpu] = (['cpu', 'gpu'] as const).map((wanted) =>
    series.flatMap(({ contender, device }) => (contender === wanted && device ? [device] : [])).sort().at(-1));
  return [...(cpu ? [`"CPU" is ${cpu.replace(/^CPU, /, '')}.`] : []), ...(gpu ? [adapterNote(gpu)] : [])];
}

export function isSoftware(device: string): boolean {
  return /software\)$/.test(device);
}

export function adapterNote(device: string): string {
  const warning = ' This is a software adapter: it runs on the CPU\'s cores, and says little about a real GPU.';
  return `"GPU" is ${device}.${isSoftware(device) ? warning : ''}`;
}

function stopNotes(series: readonly Series[]): string[] {
  const reasons = new Set(series.flatMap(({ stopped }) => stopped ?? []));
  return reasons.size > 0 ? [`${MISSING} was skipped: ${[...reasons].join('; ')}`.replace(/\.?$/, '.')] : [];
}
