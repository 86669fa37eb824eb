import { type AdapterSummary, listAdapters } from 'insphere';

/** A device with default limits, on the adapter that the library lists first. */
export async function openDevice(): Promise<{ device: GPUDevice; adapter: AdapterSummary }> {
  if (!navigator.gpu) {
    throw new Error('It needs WebGPU, which takes a browser that supports it, and a page from HTTPS or localhost.');
  }
  const powerPreference = 'high-performance';
  const found = await navigator.gpu.requestAdapter({ powerPreference })
    ?? await navigator.gpu.requestAdapter({ powerPreference, featureLevel: 'compatibility' });
  const adapter = (await listAdapters()).at(0);
  if (!found || !adapter) {
    throw new Error('It needs WebGPU, and the browser offers no adapter. '
      + 'Turn on its hardware acceleration, or update the driver of your GPU.');
  }
  return { device: await found.requestDevice(), adapter };
}
