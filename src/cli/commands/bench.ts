import type { Command } from 'commander';
import { collect } from '../arguments.js';
import { nameList, sizeList } from '../bench/arguments.js';
import type { BenchFlags } from '../bench/run.js';
import { examples } from '../help.js';

export function addBench(program: Command): void {
  program
    .command('bench')
    .description('time the CPU against the GPU here, on the example workloads or on your own model')
    .argument('[model]', 'a model file (default: the eight small example workloads)')
    .option('--data <file>', 'instances of the model, repeated to fill each batch; repeat it to merge files', collect)
    .option('--workloads <names>', 'some of the example workloads, separated by commas', nameList)
    .option('--sizes <counts>', 'batch sizes, separated by commas (default: 1,10,…,1e6)', sizeList)
    .option('--adapter <name>', 'part of a name from `insphere devices` (default: the best)')
    .option('--quick', 'short measurements, and only the batches that take a moment')
    .option('--json', 'print the figures as JSON, in place of the table')
    .addHelpText('after', examples(
      'insphere bench --quick --workloads mpc,portfolio',
      'insphere bench portfolio.yaml --data forecasts.json --sizes 1000,100000',
    ))
    .action(async (model: string | undefined, flags: BenchFlags) => {
      const { runBench } = await import('../bench/run.js');
      await runBench(model, flags);
    });
}
