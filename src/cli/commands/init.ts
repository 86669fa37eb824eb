import type { Command } from 'commander';
import { collectSize, wholeNumberFrom } from '../arguments.js';
import { examples } from '../help.js';

const NAMES = 'portfolio, safety-filter, mpc, dense-qp, ellipsoids, mixture, logistic or geometric; '
  + 'or a larger one: mpc-states, landing, battery, cvar, unmixing or poisson';

export function addInit(program: Command): void {
  program
    .command('init')
    .description('write an example model with its data, to run and to edit')
    .argument('[name]', `an example: ${NAMES}. Any other name gets portfolio under that name`, 'portfolio')
    .option('--count <n>', 'instances (default: 1000, or 100 of a larger example)', wholeNumberFrom(2))
    .option('--size <name=n>', "another value for one of the example's sizes", collectSize)
    .addHelpText('after', examples('insphere init portfolio', 'insphere init mpc --count 100000 --size T=20'))
    .action(async (name: string, { count, size }: { count?: number; size?: Record<string, number> }) => {
      const { writeExample } = await import('../write-example.js');
      console.log(await writeExample(name, count, size));
    });
}
