import type { Command } from 'commander';
import { DeviceError } from '../../model/errors.js';
import { Exit } from '../exit.js';
import { examples } from '../help.js';

async function printDevices(): Promise<void> {
  const { describeAdapter } = await import('../../gpu/adapter-names.js');
  const { requireAdapters } = await import('../../node/devices.js');
  try {
    const adapters = await requireAdapters();
    console.log('WebGPU adapters, best first:');
    for (const adapter of adapters) console.log(`  ${describeAdapter(adapter)}`);
    if (adapters.every(({ software }) => software)) console.log('No GPU was found: these adapters run on the CPU.');
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    console.log(error.message);
    process.exitCode = Exit.unsolved;
  }
}

export function addDevices(program: Command): void {
  program
    .command('devices')
    .description('list the WebGPU adapters that work here, or say what to install')
    .addHelpText('after', '\nName one with `solve --adapter` or INSPHERE_ADAPTER. Exit status: 1 if there is none.')
    .addHelpText('after', examples('insphere devices', 'INSPHERE_DEBUG=1 insphere devices  # with driver warnings'))
    .action(printDevices);
}
