import { Option, type Command } from 'commander';
import { collect, positiveNumber, wholeNumberFrom } from '../arguments.js';
import { examples } from '../help.js';
import type { SolveFlags } from '../solve-files.js';

const EXIT_HELP = `
Exit status:
  0  every instance is optimal
  1  results were written, and some are not optimal
  2  a wrong call, model or file`;

export function addSolve(program: Command): void {
  program
    .command('solve')
    .description('solve a batch of problems from files')
    .argument('<model>', 'a .yaml or .json model')
    .option('--data <file>', 'a .json file of parameter values; repeat it to merge files by name', collect)
    .option('--out <file>', 'a .jsonl file for the results (default: standard output)')
    .addOption(new Option('--backend <name>', 'where to solve').choices(['auto', 'gpu', 'cpu']).default('auto'))
    .option('--adapter <name>', 'part of a name from `insphere devices` (default: the best)')
    .option('--threads <count>', 'CPU threads (default: all cores)', wholeNumberFrom(1))
    .addOption(new Option('--method <name>', 'how to solve').choices(['auto']).default('auto'))
    .option('--tolerance <t>', 'relative accuracy (default: 1e-4)', positiveNumber)
    .option('--max-iterations <k>', 'most steps for each instance', wholeNumberFrom(0))
    .option('--time-limit <seconds>', 'most time for the whole batch', positiveNumber)
    .addHelpText('after', EXIT_HELP)
    .addHelpText('after', examples(
      'insphere solve portfolio.yaml --data forecasts.json --out results.jsonl',
      'insphere solve mpc.yaml --data plant.json --data states.json --backend gpu',
    ))
    .action(async (model: string, flags: SolveFlags) => {
      const { solveFiles } = await import('../solve-files.js');
      process.exitCode = await solveFiles(model, flags);
    });
}
