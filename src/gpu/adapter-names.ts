import type { AdapterSummary } from './device-source.js';

/** Drivers do not all admit to being software: llvmpipe reports that it is no fallback adapter. */
export function isSoftwareName(name: string): boolean {
  return /llvmpipe|lavapipe|softpipe|swiftshader|basic.render|software/i.test(name);
}

/** Whether `wanted` is part of the adapter's name or API, in any letter case. A `#1` at its end is an index. */
export function adapterMatches(adapter: AdapterSummary, wanted: string): boolean {
  const [, text = wanted, index] = /^(.*?) *#(\d+)$/.exec(wanted) ?? [];
  return describeAdapter(adapter).toLowerCase().includes(text.toLowerCase())
    && (!index || Number(index) === (adapter.index ?? 0));
}

export function describeAdapter({ name, api, software, index }: AdapterSummary): string {
  return `${name} (${api}, ${software ? 'software' : 'hardware'})${index === undefined ? '' : ` #${index}`}`;
}

export function noSuchAdapter(wanted: string, found: readonly AdapterSummary[]): string {
  const choices = found.map((adapter) => `\n  ${describeAdapter(adapter)}`).join('');
  return `No adapter has "${wanted}" in its name.\nName one of these, or none to get the best:${choices}`;
}

export function summarize(info: GPUAdapterInfo): AdapterSummary {
  const parts = [info.vendor, info.architecture, info.device].filter(Boolean).join(' ');
  // Dawn describes llvmpipe by its version of OpenGL alone.
  const name = (isSoftwareName(parts) && !isSoftwareName(info.description) ? parts : info.description) || parts;
  return { name: name || 'unnamed adapter', api: 'WebGPU', software: info.isFallbackAdapter || isSoftwareName(name) };
}

export function isLlvmpipe({ name, software }: AdapterSummary): boolean {
  return software && /llvmpipe/i.test(name);
}
