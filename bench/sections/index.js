import { auto } from './auto.js';
import { batch } from './batch.js';
import { compile } from './compile.js';
import { cycles } from './cycles.js';
import { derivatives } from './derivatives.js';
import { growth } from './growth.js';
import { large } from './large.js';
import { longer } from './longer.js';
import { peers } from './peers.js';
import { resident } from './resident.js';
import { scale } from './scale.js';
import { startup } from './startup.js';
import { sweep } from './sweep.js';
import { warm } from './warm.js';

/**
 * The parts of the benchmark, in the order in which they run. Each has a `title`; a `weight`, its share of the time;
 * `run(context, budget)`, which gives plain figures; `table(figures)`; and perhaps `needsGpu`, `goals(figures)`,
 * a shorter `pageTable(figures)` for the docs, and `workloads`: the list in the context that it cannot do without.
 */
export const SECTIONS = {
  batch, peers, large, startup, warm, resident, derivatives, compile, sweep, cycles, growth, longer, scale, auto,
};
