import { isMainThread } from 'node:worker_threads';
import { isSoftwareName } from '../gpu/adapter-names.js';
import type { AdapterSummary } from '../gpu/device-source.js';
import { DeviceError } from '../model/errors.js';
import type { Driver } from './drivers.js';
import { placesOf, type Survey } from './like-gpus.js';
import { explainLoadFailure } from './load-failure.js';
import { type Environment, loadNative, type Native } from './native.js';
import { vulkanGpus } from './vulkan.js';

/** An adapter that a driver reports. It may yet fail to make a device. */
export interface Candidate {
  readonly summary: AdapterSummary;
  createDevice(): Promise<GPUDevice>;
}

interface Dawn {
  readonly create: (flags: string[]) => GPU;
  readonly native: Native;
}

/**
 * Kept for the life of the process, which they do not prolong. Collecting an instance aborts the process if one of
 * its devices is in use, and closes the EGL display that other instances share.
 */
const instances: GPU[] = [];
const candidatesByDriver = new Map<Driver, Promise<Candidate[]>>();
let loading: Promise<Dawn> | undefined;

async function loadDawn(): Promise<Dawn> {
  // Dawn's state, the variables and standard error belong to the whole process. Deno calls a Web Worker a main thread.
  if (!isMainThread || 'WorkerGlobalScope' in globalThis) {
    throw new DeviceError('WebGPU for Node is not safe in a worker thread: it can crash the process.\n'
      + 'Use the GPU from the main thread or from a child process. The cpu backend works in any thread.');
  }
  const { create } = await import('webgpu').catch((cause: unknown) => {
    throw new DeviceError(explainLoadFailure(cause), { cause });
  });
  return { create, native: await loadNative() };
}

async function probe({ create, native }: Dawn, driver: Driver): Promise<Candidate[]> {
  const environment = driver.prepare ? driver.prepare(native) : {};
  if (environment === undefined) return [];
  // Dawn does the work of a request before it returns the promise, so only the call needs wrapping.
  const call = <T>(selection: Environment, work: () => T) => native.call({ ...environment, ...selection }, work);
  const requester = (name: string) => {
    let gpu: GPU | undefined;
    return () => {
      if (!gpu) instances.push((gpu = create([`backend=${driver.backend}`, `adapter=${name}`])));
      return gpu.requestAdapter({ featureLevel: driver.featureLevel, powerPreference: 'high-performance' });
    };
  };

  // The one way to list adapters, and to learn their full names, is to ask for one that does not exist.
  const refusal = await call({}, requester('<list>')).then(() => '', String);
  const names = Array.from(refusal.matchAll(/^ \* backend: '.*?', name: '(.*)'$/gm), (match) => match[1]);
  const survey: Survey = (selection) => (driver.backend === 'vulkan' ? call(selection, () => vulkanGpus(native)) : []);
  return placesOf(names, survey).map(({ select, ...place }) => {
    const requestAdapter = requester(place.name);
    return {
      summary: { ...place, api: driver.api, software: isSoftwareName(place.name) },
      async createDevice() {
        // An adapter object makes one device only.
        const adapter = await call(select(), requestAdapter);
        if (!adapter) throw new DeviceError('the driver no longer offers it');
        return call(select(), () => adapter.requestDevice());
      },
    };
  });
}

/** The adapters of one driver, best first. Dawn is loaded on the first call, and each driver is probed once. */
export async function candidatesOf(driver: Driver): Promise<Candidate[]> {
  const dawn = await (loading ??= loadDawn());
  let candidates = candidatesByDriver.get(driver);
  if (!candidates) candidatesByDriver.set(driver, (candidates = probe(dawn, driver)));
  return candidates;
}
