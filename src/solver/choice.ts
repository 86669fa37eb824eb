import type { Program } from '../compile/program.js';

export class Choice {
  constructor(private readonly program: Program, private readonly threads: number) {}
  prefersGpu(count: number, _tolerance: number, _software: boolean | undefined): boolean {
    return count * this.program.n > 500_000 * this.threads;
  }
}
