export const [FEWEST_ROBOTS, MOST_ROBOTS] = [2000, 200_000];

/** Half of a frame at 60 Hz. The rest is for the browser, and for a GPU that warms up. */
const FRAME_BUDGET_MS = 8;
/** Firefox reports finished work only every 100 ms, so a shorter trial would measure that. */
const TRIAL_MS = 150;

/** The milliseconds that the GPU takes for each call of `frame`, when it is kept busy. */
export async function timeFrames(queue: GPUQueue, frame: () => void): Promise<number> {
  // A driver may compile on first use.
  frame();
  await queue.onSubmittedWorkDone();
  for (let frames = 2; ; frames *= 3) {
    const begun = performance.now();
    for (let k = 0; k < frames; k++) frame();
    await queue.onSubmittedWorkDone();
    const elapsed = performance.now() - begun;
    if (elapsed > TRIAL_MS) return elapsed / frames;
  }
}

/** The most robots that fit a frame's budget. A frame has a fixed cost too, so each estimate errs low. */
export async function affordableCount(frameMs: (count: number) => Promise<number>): Promise<number> {
  let count = FEWEST_ROBOTS;
  while (count < MOST_ROBOTS) {
    const estimate = 1000 * Math.floor((count * FRAME_BUDGET_MS) / (await frameMs(count)) / 1000);
    if (estimate < 1.25 * count) break;
    count = Math.min(estimate, MOST_ROBOTS);
  }
  return count;
}
