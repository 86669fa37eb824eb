import type { Batch } from '../batch/bind.js';
import type { Program } from '../compile/program.js';
import { tamingProgram } from '../compile/taming.js';
import { Descent } from './descent.js';
import { Instance } from '../batch/instance.js';

const LIMITS = { tolerance: 1e-4, maxIterations: 20, deadline: Infinity };

/** Finds starts at which no exponential overflows. Few models need one, so it is compiled on first use. */
export class Tamer {
  private solver?: { readonly instance: Instance; readonly descent: Descent } | 'no exponents';

  constructor(private readonly program: Program, private readonly varying: readonly boolean[]) {}

  start(batch: Batch, index: number): Float64Array | undefined {
    if (!this.solver) {
      const taming = tamingProgram(this.program);
      const instance = taming && new Instance(taming, this.varying);
      const descent = instance && new Descent(instance.problem, instance.workspace);
      this.solver = instance && descent ? { instance, descent } : 'no exponents';
    }
    if (this.solver === 'no exponents') return undefined;
    const { instance, descent } = this.solver;
    instance.beginBatch(batch);
    instance.load(index);
    instance.completeStart(descent.at.x.fill(NaN), false);
    descent.at.y.fill(0);
    descent.at.tighten();
    descent.at.steps = 0;
    descent.run(LIMITS, { watch: () => undefined, accepts: () => true, acceptsRay: () => false });
    return descent.at.x;
  }
}
