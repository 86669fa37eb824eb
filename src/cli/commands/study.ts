import { type Command, Option } from 'commander';
import { positiveNumber, wholeNumberFrom } from '../arguments.js';
import { addDataOptions } from '../data-options.js';
import { examples } from '../help.js';
import { alphaList, timeList } from '../study/arguments.js';
import type { FlowFlags } from '../study/flow.js';
import type { SweepFlags } from '../study/sweep.js';

function exitHelp(success: string, unsolved: string): string {
  return `\nExit status:\n  0  ${success}\n  1  ${unsolved}\n  2  a wrong call, model or file`;
}

function addStudy(program: Command, name: string, description: string): Command {
  return addDataOptions(program.command(name).description(description).argument('<model>', 'a .yaml or .json model'));
}

function addRunOptions(command: Command, tolerance: string, steps: string): Command {
  return command
    .addOption(new Option('--method <name>', "the paper's process").choices(['dual', 'primal']).default('dual'))
    .addOption(new Option('--backend <name>', 'where to run').choices(['auto', 'gpu', 'cpu']).default('auto'))
    .option('--adapter <name>', 'part of a name from `insphere devices` (default: the best)')
    .option('--tolerance <t>', `${tolerance} (default: 1e-4)`, positiveNumber)
    .option('--max-iterations <k>', steps, wholeNumberFrom(0))
    .option('--time-limit <seconds>', 'most time for the whole batch', positiveNumber);
}

export function addSweep(program: Command): void {
  const command = addStudy(program, 'sweep', "run the paper's iteration with many α, and find the best")
    .option('--alpha <from:to:count>', 'log-spaced values, or a list (default: around a safe α)', alphaList)
    .option('--out <file>', 'also write a .csv or .json table, or an .html report with plots');
  addRunOptions(command, 'relative accuracy', 'most steps for each run (default: 1000)')
    .addHelpText('after', exitHelp('with some α, every instance converged', 'with no α did they all'))
    .addHelpText('after', examples(
      'insphere sweep ellipsoids.yaml --data ellipsoids.json --alpha 0.001:1:32 --out report.html',
      'insphere sweep mpc.yaml --data plant.json --data states.csv --alpha 0.05,0.1,0.2',
    ))
    .action(async (model: string, flags: SweepFlags) => {
      const { sweepFiles } = await import('../study/sweep.js');
      process.exitCode = await sweepFiles(model, flags);
    });
}

export function addFlow(program: Command): void {
  const command = addStudy(program, 'flow', "integrate the paper's continuous process, and write x(t) and p(t)")
    .addOption(new Option('--times <from:to:count>', 'evenly spaced times, or a list')
      .argParser(timeList).default(timeList('0:10:11'), '0:10:11'))
    .option('--alpha <a>', 'the step parameter (default: a safe one)', positiveNumber)
    .option('--out <file>', 'a .csv, .json or .jsonl file for the paths (default: JSON Lines on standard output)');
  addRunOptions(command, 'relative error of x(t)', 'most steps of the integrator (default: 100000)')
    .addHelpText('after', exitHelp('every path is complete', 'paths were written, and some are not complete'))
    .addHelpText('after', examples(
      'insphere flow ellipsoids.yaml --data ellipsoids.json --times 0:20:41 --out paths.csv',
    ))
    .action(async (model: string, flags: FlowFlags) => {
      const { flowFiles } = await import('../study/flow.js');
      process.exitCode = await flowFiles(model, flags);
    });
}
