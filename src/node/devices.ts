import { adapterMatches, describeAdapter, noSuchAdapter } from '../gpu/adapter-names.js';
import type { AdapterSummary, DeviceLease, DeviceSource } from '../gpu/device-source.js';
import { DeviceError } from '../model/errors.js';
import { candidatesOf, type Candidate } from './dawn.js';
import { driversToTry } from './drivers.js';
import { leaseFrom } from './leases.js';
import { reasonOf } from './reason.js';

const LINUX_ADVICE = `Install one of these:
  for a GPU, its Vulkan driver   apt install libvulkan1 mesa-vulkan-drivers (or NVIDIA's own driver)
  with no GPU, Mesa's llvmpipe   apt install libegl1 libgles2 libgl1-mesa-dri
  with no root, SwiftShader      npm install @sparticuz/chromium@147`;

function noAdapter(faults: readonly string[]): DeviceError {
  return new DeviceError([
    'No WebGPU adapter works here.',
    ...faults,
    process.platform === 'linux' ? LINUX_ADVICE : 'Install or update the driver of your GPU.',
    'The cpu backend needs no adapter. Set INSPHERE_DEBUG=1 to see what the drivers say.',
  ].join('\n'));
}

/** Best first. A driver is started only when those before it have not served. What fails is added to `faults`. */
async function* candidates(faults: string[]): AsyncGenerator<Candidate> {
  const { hardware, fallback } = driversToTry();
  const seen = new Set<Candidate>();
  for (const [rank, driver] of [...hardware, ...fallback].entries()) {
    const found = await candidatesOf(driver).catch((error: unknown) => {
      if (error instanceof DeviceError) throw error;
      faults.push(`A ${driver.api} driver did not start: ${reasonOf(error)}`);
      return [];
    });
    for (const candidate of found) {
      if (seen.has(candidate) || (rank < hardware.length && candidate.summary.software)) continue;
      seen.add(candidate);
      yield candidate;
    }
  }
}

async function tryLease(candidate: Candidate, faults: string[]): Promise<DeviceLease | undefined> {
  try {
    return await leaseFrom(candidate);
  } catch (error) {
    faults.push(`${describeAdapter(candidate.summary)} made no device: ${reasonOf(error)}`);
    return undefined;
  }
}

/** The adapters that make a device, best first. Where there is none, a `DeviceError` says what to install. */
export async function requireAdapters(): Promise<AdapterSummary[]> {
  const faults: string[] = [];
  const working = new Map<string, AdapterSummary>();
  for await (const candidate of candidates(faults)) {
    const description = describeAdapter(candidate.summary);
    if (working.has(description)) continue;
    const trial = await tryLease(candidate, faults);
    if (!trial) continue;
    trial.release();
    working.set(description, candidate.summary);
  }
  if (working.size === 0) throw noAdapter(faults);
  return [...working.values()];
}

/** Devices through Dawn. Every lease has a device of its own, and an idle one does not keep the process alive. */
export const nodeDevices: DeviceSource = {
  list: () => requireAdapters().catch((error: unknown) => {
    if (error instanceof DeviceError) return [];
    throw error;
  }),

  async open(name = process.env.INSPHERE_ADAPTER) {
    const faults: string[] = [];
    let matched = false;
    for await (const candidate of candidates(faults)) {
      if (name && !adapterMatches(candidate.summary, name)) continue;
      matched = true;
      const opened = await tryLease(candidate, faults);
      if (opened) return opened;
    }
    if (!name) throw noAdapter(faults);
    throw new DeviceError(matched ? faults.join('\n') : noSuchAdapter(name, await requireAdapters()));
  },
};
