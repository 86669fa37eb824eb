import { deviceNotes } from '../../dist/bench/comparison-table.js';
import { compareBackends } from '../../dist/bench/index.js';
import { formatNumber, formatSeconds, formatShare } from '../../dist/bench/table.js';
import { createSolver } from '../../dist/node/index.js';
import { WORKLOADS } from '../../dist/bench/workloads/index.js';
import { omissionNotes } from '../notes.js';

/** In the order of their cost, so that a short run drops the largest. */
const SHAPES = [[4, 8], [8, 16], [8, 128], [16, 32], [8, 1024], [32, 64]];

/** `dense-qp` with more variables and rows. */
export const growth = {
  title: 'Growth with the size of a problem',
  weight: 50,
  async run({ adapter, effort, mostBytes }, budget) {
    const limits = { sizes: [64, 512, 4096, 32_768], mostBytes };
    const { rows, omitted } = await budget.whileItLasts(SHAPES, async ([n, m]) => {
      const subject = { name: 'dense-qp', ...WORKLOADS['dense-qp'](512, { n, m }) };
      const options = { ...effort, ...limits, adapter, contenders: ['cpu', 'gpu'] };
      return { n, m, series: (await compareBackends(createSolver, subject, options)).series };
    });
    rows.sort((a, b) => a.n - b.n || a.m - b.m);
    return { rows, omitted: omitted.map(([n, m]) => `${n} × ${m}`) };
  },
  table: ({ rows, omitted }) => ({
    head: ['variables', 'rows', 'CPU', 'GPU', 'GPU / CPU', 'GPU first call', 'right', 'feasible', 'GPU alone'],
    rows: rows.map(({ n, m, series }) => {
      const [cpu, gpu] = series.map(({ measurements }) => measurements.at(-1));
      const worst = (key) => formatShare(Math.min(cpu[key], gpu?.[key] ?? 1));
      return [
        `${n}`, `${m}`, formatNumber(cpu.rate), formatNumber(gpu?.rate), formatNumber(gpu && gpu.rate / cpu.rate),
        formatSeconds(series[1].firstCall), worst('right'), worst('feasible'), formatShare(gpu?.onGpu),
      ];
    }),
    notes: [
      'Solves a second of dense-qp, in the largest batch that each backend was timed at.',
      ...deviceNotes(rows.flatMap(({ series }) => series)), ...omissionNotes(omitted),
    ],
  }),
};
