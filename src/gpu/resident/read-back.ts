import type { Batch } from '../../batch/bind.js';
import { InsphereError } from '../../model/errors.js';
import type { Found } from '../backend.js';
import { checked, MAP_READ, Usage } from '../pipelines.js';
import type { Chunk } from './chunk.js';
import type { Fixtures } from './fixtures.js';
import { Region, regionOf } from './memory.js';

/** The data that the last solve saw, and its answers. The copies are ordered at once, before any later solve. */
export async function readBack(fixtures: Fixtures, chunks: readonly Chunk[]): Promise<[Batch, Found]> {
  const { device, sources, sources: { count }, compiled: { plan } } = fixtures;
  const { strides, copies, kernel, condensed } = plan;
  const columns = sources.columns.map(({ values, size }, k) => {
    const varies = regionOf(copies[k]) === Region.record;
    return { size, varies, values: sources.buffers[k] ? new Float32Array((varies ? count : 1) * size) : values };
  });
  const answers = new Float32Array(count * plan.answers.floats);
  const buffers: GPUBuffer[] = [];
  try {
    await checked(device, () => {
      const encoder = device.createCommandEncoder();
      for (const [c, { memory, bases }] of chunks.entries()) {
        buffers[c] = device.createBuffer({ size: 4 * bases[Region.start], usage: Usage.mapRead | Usage.copyTarget });
        encoder.copyBufferToBuffer(memory, 0, buffers[c], 0, buffers[c].size);
      }
      device.queue.submit([encoder.finish()]);
    });
    for (const [c, chunk] of chunks.entries()) {
      await buffers[c].mapAsync(MAP_READ);
      const floats = new Float32Array(buffers[c].getMappedRange());
      answers.set(floats.subarray(chunk.bases[Region.answer]), chunk.first * plan.answers.floats);
      columns.forEach(({ values, size, varies }, k) => {
        if (!sources.buffers[k]) return;
        let [from, to] = [chunk.placeOf(copies[k]), varies ? chunk.first * size : 0];
        for (let left = varies ? chunk.count : 1; left > 0; left--, from += strides[Region.record]) {
          for (let j = 0; j < size; j++) values[to++] = floats[from + j];
        }
      });
      buffers[c].destroy();
    }
  } finally {
    for (const buffer of buffers) buffer.destroy();
  }
  if (answers[plan.answers.outcome] === 0) {
    throw new InsphereError('There is nothing to read yet. Call encode, and submit its encoder first.');
  }
  return [{ count, columns }, { rows: kernel.rows, condensed, answers }];
}
