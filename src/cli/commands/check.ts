import type { Command } from 'commander';
import { addDataOptions, type DataFlags } from '../data-options.js';
import { examples } from '../help.js';

export function addCheck(program: Command): void {
  const command = program
    .command('check')
    .description("report a model's sizes, its convexity and where it will run, and find faults in its data")
    .argument('<model>', 'a .yaml, .json, .qps or .mps model');
  addDataOptions(command)
    .addHelpText('after', '\nExit status: 1 if some instances have faults, and 2 for a wrong model or file.')
    .addHelpText('after', examples(
      'insphere check portfolio.yaml',
      'insphere check portfolio.yaml --data portfolio.csv --data portfolio.shared.json',
    ))
    .action(async (model: string, flags: DataFlags) => {
      const { checkFiles } = await import('../check-files.js');
      process.exitCode = await checkFiles(model, flags);
    });
}
