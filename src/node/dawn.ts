import { isSoftwareName } from '../gpu/adapter-names.js';
import type { AdapterSummary } from '../gpu/device-source.js';
import { DeviceError } from '../model/errors.js';
import type { Driver, Environment } from './drivers.js';
import { loadNative, type Native } from './native.js';
import { reasonOf } from './reason.js';

/** An adapter that a driver reports. It may yet fail to make a device. */
export interface Candidate {
  readonly summary: AdapterSummary;
  createDevice(): Promise<GPUDevice>;
}

interface Dawn {
  readonly create: (flags: string[]) => GPU;
  readonly native: Native;
}

/** What compute code expects to find in any WebGPU environment. */
const GLOBALS = [
  'GPUBufferUsage', 'GPUMapMode', 'GPUShaderStage',
  'GPUInternalError', 'GPUOutOfMemoryError', 'GPUPipelineError', 'GPUValidationError',
];

/**
 * Kept for the life of the process, which they do not prolong. Collecting an instance aborts the process if one of
 * its devices is in use, and closes the EGL display that other instances share.
 */
const instances: GPU[] = [];
const candidatesByDriver = new Map<Driver, Promise<Candidate[]>>();
let loading: Promise<Dawn> | undefined;

async function loadDawn(): Promise<Dawn> {
  const { create, globals } = await import('webgpu').catch((cause: unknown) => {
    throw new DeviceError(
      `WebGPU for Node did not load: ${reasonOf(cause)}\n` +
        'Run `npm install webgpu`, which has builds for Linux (glibc), macOS and Windows on x64 and arm64. ' +
        'The cpu backend works without it.',
      { cause },
    );
  });
  for (const name of GLOBALS) (globalThis as Record<string, unknown>)[name] ??= Reflect.get(globals, name);
  return { create, native: await loadNative() };
}

/** The variables are put back at once, so that they reach neither other drivers nor child processes. */
function withEnvironment<T>(environment: Environment, work: () => T): T {
  const before = Object.keys(environment).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, environment);
  try {
    return work();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

async function probe({ create, native }: Dawn, driver: Driver): Promise<Candidate[]> {
  const environment = driver.prepare ? driver.prepare(native) : {};
  if (environment === undefined) return [];
  // Dawn does the work of a request before it returns the promise, so only the call needs wrapping.
  const call = <T>(work: () => T) => native.quietly(() => withEnvironment(environment, work));
  const requester = (name: string) => {
    let gpu: GPU | undefined;
    return () => call(() => {
      if (!gpu) instances.push((gpu = create([`backend=${driver.backend}`, `adapter=${name}`])));
      return gpu.requestAdapter({ featureLevel: driver.featureLevel, powerPreference: 'high-performance' });
    });
  };

  // The one way to list adapters, and to learn their full names, is to ask for one that does not exist.
  const refusal = await requester('<list>')().then(() => '', String);
  const names = new Set(Array.from(refusal.matchAll(/^ \* backend: '.*?', name: '(.*)'$/gm), (match) => match[1]));
  return Array.from(names, (name) => {
    const requestAdapter = requester(name);
    return {
      summary: { name, api: driver.api, software: isSoftwareName(name) },
      async createDevice() {
        // An adapter object makes one device only.
        const adapter = await requestAdapter();
        if (!adapter) throw new DeviceError('the driver no longer offers it');
        return call(() => adapter.requestDevice());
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
