// Peak memory of a streamed job at two lengths. After `npm run build`:
//   node bench/stream-memory.js [--rows 500000] [--backend auto] [csv] [jsonl] [npz] [gz] [parquet] [library]
// It exits with 1 if ten times the rows need more than 1.2 times the memory.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { createGzip } from 'node:zlib';
import { fileWriter, parquetWriteRows } from 'hyparquet-writer';

const { values: flags, positionals } = parseArgs({
  options: { rows: { type: 'string', default: '500000' }, backend: { type: 'string', default: 'auto' } },
  allowPositionals: true,
});
const MODEL = {
  parameters: { wanted: [3], reach: [] },
  variables: { u: { shape: [3] } },
  minimize: 'sum_squares(u - wanted)',
  constraints: { actuator: 'sum_squares(u) <= reach^2' },
};
const REPORT_PEAK = 'data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))';
const built = (path) => new URL(`../dist/${path}`, import.meta.url);
const folder = mkdtempSync(join(tmpdir(), 'insphere-memory-'));

function* lines(format, rows) {
  let piece = format === 'csv' ? 'id,wanted[0],wanted[1],wanted[2]\n' : '';
  for (let k = 0; k < rows; k++) {
    const wanted = [1, 2, 3].map((axis) => (2 * Math.sin(k * axis)).toFixed(5));
    piece += format === 'csv' ? `row-${k},${wanted}\n` : `{"id": "row-${k}", "wanted": [${wanted}]}\n`;
    if (piece.length < 1 << 20 && k < rows - 1) continue;
    yield piece;
    piece = '';
  }
}

// In parts, since a child process starts with its parent's peak as its own.
async function writeParquet(filename, rows) {
  function* records() {
    for (let k = 0; k < rows; k++)
      yield { id: `row-${k}`, wanted1: 2 * Math.sin(k), wanted2: 2 * Math.sin(2 * k), wanted3: 2 * Math.sin(3 * k) };
  }
  const numbers = [1, 2, 3].map((axis) => ({ name: `wanted${axis}`, type: 'DOUBLE', encoding: 'PLAIN' }));
  const columns = [{ name: 'id', type: 'STRING' }, ...numbers];
  await parquetWriteRows({ writer: fileWriter(filename), rows: records(), columns, rowGroupSize: 50_000 });
}

const WRITERS = {
  'csv': (path, rows) => writeFile(path, lines('csv', rows)),
  'jsonl': (path, rows) => writeFile(path, lines('jsonl', rows)),
  'csv.gz': (path, rows) => writeFile(path, Readable.from(lines('csv', rows)).pipe(createGzip({ level: 1 }))),
  'parquet': writeParquet,
};

async function command(input, output, rows) {
  writeFileSync(join(folder, 'model.json'), JSON.stringify(MODEL));
  await WRITERS[input](join(folder, `data.${input}`), rows);
  const line = `solve model.json --data data.${input} --set reach=1.2 --out out.${output} --backend ${flags.backend}`;
  return [fileURLToPath(built('cli/main.js')), ...line.split(' ')];
}

const program = (rows) => `
  import { createSolver, solveStream } from '${built('node/index.js')}';
  const solver = await createSolver(${JSON.stringify(MODEL)}, { backend: '${flags.backend}' });
  function* chunks() {
    for (let first = 0; first < ${rows}; first += 50_000) {
      yield { wanted: new Float64Array(150_000).map((_, k) => 2 * Math.sin(first + k)), reach: 1.2 };
    }
  }
  for await (const { counts, count } of solveStream(solver, chunks())) if (counts.optimal !== count) process.exit(1);`;

const JOBS = {
  csv: (rows) => command('csv', 'csv', rows),
  jsonl: (rows) => command('jsonl', 'jsonl', rows),
  npz: (rows) => command('csv', 'npz', rows),
  gz: (rows) => command('csv.gz', 'csv.gz', rows),
  parquet: (rows) => command('parquet', 'parquet', rows),
  library: (rows) => ['--input-type=module', '--eval', program(rows)],
};

async function measure(job, rows) {
  const args = await JOBS[job](rows);
  const began = performance.now();
  const run = spawnSync(process.execPath, ['--import', REPORT_PEAK, ...args], { cwd: folder, encoding: 'utf8' });
  if (run.status !== 0) throw new Error(`${job} failed:\n${run.stderr}`);
  const megabytes = Math.max(...run.stdout.trim().split('\n').map(Number)) / 1024;
  const seconds = (performance.now() - began) / 1000;
  console.log(`${job.padEnd(8)}${String(rows).padStart(9)} rows  ${megabytes.toFixed(0)} MB  ${seconds.toFixed(1)} s`);
  return megabytes;
}

try {
  for (const job of positionals.length > 0 ? positionals : Object.keys(JOBS)) {
    const short = await measure(job, Number(flags.rows));
    const growth = (await measure(job, 10 * Number(flags.rows))) / short;
    console.log(`${job.padEnd(8)}grows ${growth.toFixed(2)} times`);
    if (growth > 1.2) process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true });
}
