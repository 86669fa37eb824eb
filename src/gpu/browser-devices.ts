import { DeviceError } from '../model/errors.js';
import { adapterMatches, describeAdapter, noSuchAdapter, summarize } from './adapter-names.js';
import type { AdapterSummary, DeviceSource } from './device-source.js';

/** A browser does not list its adapters: it answers each request with one at most. The best come first. */
const REQUESTS: readonly GPURequestAdapterOptions[] = [
  { powerPreference: 'high-performance' },
  { powerPreference: 'high-performance', featureLevel: 'compatibility' },
  { powerPreference: 'low-power' },
  { forceFallbackAdapter: true },
];

function browserGpu(): GPU | undefined {
  return typeof navigator === 'undefined' ? undefined : navigator.gpu;
}

async function* adapters(): AsyncGenerator<GPUAdapter> {
  for (const request of REQUESTS) {
    const adapter = await browserGpu()?.requestAdapter(request).catch(() => null);
    if (adapter) yield adapter;
  }
}

/** Devices through `navigator.gpu`, on a page or in a worker. */
export const browserDevices: DeviceSource = {
  async list() {
    const found = new Map<string, AdapterSummary>();
    for await (const adapter of adapters()) {
      const summary = summarize(adapter.info);
      found.set(summary.name, summary);
    }
    return [...found.values()];
  },

  async open(name) {
    if (!browserGpu()) {
      throw new DeviceError(
        'WebGPU is not available here. It needs a browser that supports it, and a page from HTTPS or localhost. ' +
          'The cpu backend works without it.',
      );
    }
    let fault: string | undefined;
    for await (const adapter of adapters()) {
      const summary = summarize(adapter.info);
      if (name && !adapterMatches(summary, name)) continue;
      try {
        const device = await adapter.requestDevice();
        return { device, adapter: summary, release: () => device.destroy() };
      } catch (error) {
        fault ??= `${describeAdapter(summary)} made no device: ${String(error)}`;
      }
    }
    if (fault) throw new DeviceError(`${fault}\nReload the page, or use the cpu backend.`);
    const found = await browserDevices.list();
    if (name && found.length > 0) throw new DeviceError(noSuchAdapter(name, found));
    throw new DeviceError(
      'The browser offers no WebGPU adapter. Turn on its hardware acceleration or update the driver of your GPU. ' +
        'The cpu backend needs no adapter.',
    );
  },
};
