import { Option, type Command } from 'commander';
import { collect, collectNames, positiveNumber, shardOf, wholeNumberFrom } from '../arguments.js';
import { addDataOptions } from '../data-options.js';
import { examples } from '../help.js';
import type { SolveFlags } from '../solve-flags.js';

const EXIT_HELP = `
Exit status:
  0    every instance is optimal
  1    results were written, and some are not optimal
  2    a wrong call, model or file
  130  stopped by Ctrl-C (143 by a kill); --resume goes on`;

export function addSolve(program: Command): void {
  const command = program
    .command('solve')
    .description('solve a batch of problems from files')
    .argument('<model>', 'a .yaml, .json, .qps or .mps model');
  addDataOptions(command)
    .option('--out <file>', 'for the results: .csv, .tsv, .jsonl (each with .gz too), .json, .xlsx, .parquet or .npz '
      + '(default: standard output)')
    .addOption(
      new Option('--format <name>', 'of standard output (default: jsonl)').choices(['csv', 'tsv', 'json', 'jsonl']),
    )
    .option('--fields <names>', 'write only these, as in status,outputs.first (default: all)', collectNames)
    .option('--sensitivity <name>', 'add the derivatives of the objective and variables in a parameter', collectNames)
    .option('--labels', "name the variables' columns by the data's labels, as in w[AAPL]")
    .option('--label <name=parameter>', "say which parameter's labels an array of the results has", collect)
    .option('--resume', 'go on where an interrupted run with the same --out stopped')
    .option('--shard <k/n>', 'solve only part k of n, for `insphere merge` to join', shardOf)
    .addOption(new Option('--backend <name>', 'where to solve').choices(['auto', 'gpu', 'cpu']).default('auto'))
    .option('--adapter <name>', 'part of a name from `insphere devices` (default: the best)')
    .option('--threads <count>', 'CPU threads (default: all cores)', wholeNumberFrom(1))
    .addOption(
      new Option('--method <name>', "the tuned method, or one of the paper's")
        .choices(['auto', 'dual', 'primal'])
        .default('auto'),
    )
    .option('--alpha <a>', 'the step size of dual and primal (default: a safe one)', positiveNumber)
    .option('--tolerance <t>', 'relative accuracy (default: 1e-4)', positiveNumber)
    .option('--max-iterations <k>', 'most steps for each instance', wholeNumberFrom(0))
    .option('--time-limit <seconds>', 'most time for the whole batch', positiveNumber)
    .addHelpText('after', EXIT_HELP)
    .addHelpText(
      'after',
      examples(
        'insphere solve portfolio.yaml --data portfolio.csv --data portfolio.shared.json --out results.csv',
        'insphere solve portfolio.yaml --data mu=mu.npy --data Sigma=cov.csv --grid limit=0.15:0.25:100',
        'insphere solve afiro.mps',
      ),
    )
    .action(async (model: string, flags: SolveFlags) => {
      const { solveFiles } = await import('../solve-files.js');
      process.exitCode = await solveFiles(model, flags);
    });
}
