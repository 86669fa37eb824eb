import type { DeviceLease } from '../gpu/device-source.js';
import type { Candidate } from './dawn.js';

interface Held {
  readonly device: GPUDevice;
  lost: boolean;
}

const SPARE_MILLISECONDS = 1000;

/**
 * A released device waits a moment for the next lease. A destroyed one holds megabytes until it is collected, and the
 * collector does not see their size: a thousand devices in a row take 3 GB on llvmpipe.
 */
const spares = new Map<Candidate, { held: Held; expiry: NodeJS.Timeout }>();

function takeSpare(candidate: Candidate): Held | undefined {
  const spare = spares.get(candidate);
  spares.delete(candidate);
  clearTimeout(spare?.expiry);
  return spare?.held;
}

function keepSpare(candidate: Candidate, held: Held): void {
  const discard = () => takeSpare(candidate)?.device.destroy();
  discard();
  spares.set(candidate, { held, expiry: setTimeout(discard, SPARE_MILLISECONDS).unref() });
}

async function acquire(candidate: Candidate): Promise<Held> {
  // Lets the news of a device that was destroyed just now arrive first.
  await Promise.resolve();
  const spare = takeSpare(candidate);
  if (spare && !spare.lost) return spare;
  spare?.device.destroy();
  const held = { device: await candidate.createDevice(), lost: false };
  void held.device.lost.then(() => (held.lost = true));
  return held;
}

/** A device that no other lease has. It may serve a later one, so its holder destroys the buffers that it made. */
export async function leaseFrom(candidate: Candidate): Promise<DeviceLease> {
  const held = await acquire(candidate);
  let released = false;
  return {
    device: held.device,
    adapter: candidate.summary,
    release() {
      if (!released) keepSpare(candidate, held);
      released = true;
    },
  };
}
