import { auto } from './auto.js';
import { batch } from './batch.js';
import { compile } from './compile.js';
import { cycles } from './cycles.js';
import { growth } from './growth.js';
import { peers } from './peers.js';
import { scale } from './scale.js';
import { startup } from './startup.js';
import { sweep } from './sweep.js';
import { warm } from './warm.js';

/**
 * The parts of the benchmark, in the order in which they run. Each has a `title`; a `weight`, its share of the time;
 * `run(context, budget)`, which gives plain figures; `table(figures)`; and perhaps `needsGpu` and `goals(figures)`.
 */
export const SECTIONS = { batch, peers, startup, warm, compile, sweep, cycles, growth, scale, auto };
