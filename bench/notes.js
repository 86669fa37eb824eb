// Wording that several tables share.
import { adapterNote } from '../dist/bench/comparison-table.js';
import { MISSING } from '../dist/bench/table.js';

export function gpuNotes(rows) {
  const device = rows.find((row) => row.device)?.device;
  return device ? [adapterNote(device)] : [];
}

export function omissionNotes(omitted) {
  return omitted.length > 0 ? [`Left out for lack of time: ${omitted.join('; ')}.`] : [];
}

export const MEGABYTE = 2 ** 20;

export function formatMegabytes(bytes) {
  return bytes === undefined ? MISSING : `${Math.round(bytes / MEGABYTE)} MB`;
}
