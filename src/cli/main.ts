#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { addBench } from './commands/bench.js';
import { addCheck } from './commands/check.js';
import { addDevices } from './commands/devices.js';
import { addInit } from './commands/init.js';
import { addMerge } from './commands/merge.js';
import { addSolve } from './commands/solve.js';
import { addFlow, addSweep } from './commands/study.js';
import { reportFailure } from './exit.js';
import { examples } from './help.js';

/** Each of these imports its work only when it runs, so that no command pays for the others. */
const COMMANDS = [addInit, addCheck, addSolve, addMerge, addSweep, addFlow, addBench, addDevices];

const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
const { version, description } = JSON.parse(manifest) as { version: string; description: string };

const program = new Command('insphere')
  .description(description)
  .version(version)
  .exitOverride()
  .showHelpAfterError('(add --help for usage)')
  .addHelpText('after', examples(
    'insphere init portfolio',
    'insphere solve portfolio.yaml --data portfolio.csv --data portfolio.shared.json --out results.csv',
  ));
for (const add of COMMANDS) add(program);

await program.parseAsync().catch(reportFailure);
