import type { Command } from 'commander';
import { exitCodeOf } from '../exit.js';
import { examples } from '../help.js';

async function merge(shards: string[], { out }: { out: string }): Promise<void> {
  const { findDestination } = await import('../../io/result-file.js');
  const { mergeShards } = await import('../../io/shards.js');
  const { describeTally } = await import('../summary.js');
  const tally = await mergeShards(shards, await findDestination(out));
  console.error(describeTally(tally));
  process.exitCode = exitCodeOf(tally);
}

export function addMerge(program: Command): void {
  program
    .command('merge')
    .description('join the results of `solve --shard`, or name the shards that are missing')
    .argument('<shards...>', 'their result files, in any order')
    .requiredOption('--out <file>', "the joined file, with the shards' extension")
    .addHelpText('after', '\nThe exit status is that of solve. With a shard missing it is 2, and nothing is written.')
    .addHelpText('after', examples('insphere merge shards/*.csv --out results.csv'))
    .action(merge);
}
