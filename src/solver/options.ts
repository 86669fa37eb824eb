import type { Control } from '../batch/job.js';
import { InsphereError } from '../model/errors.js';
import type { SolveOptions, SolverOptions } from './types.js';

const DEFAULT_TOLERANCE = 1e-4;
const DEFAULT_MAX_ITERATIONS = 1000;

type Rule = readonly [wanted: string, test: (value: unknown) => boolean];

const oneOf = (...choices: string[]): Rule => [`one of ${choices.join(', ')}`, (value) => choices.includes(value as string)];
const number = (wanted: string, test: (value: number) => boolean): Rule => [wanted, (value) => typeof value === 'number' && test(value)];
const having = (wanted: string, key: string): Rule => [wanted, (value) => typeof value === 'object' && value !== null && key in value];

const SOLVER_RULES: Record<keyof SolverOptions, Rule> = {
  backend: oneOf('auto', 'gpu', 'cpu'),
  adapter: ['a name', (value) => typeof value === 'string'],
  device: having('a GPUDevice', 'createShaderModule'),
  threads: number('a whole number from 1 to 1024', (value) => Number.isInteger(value) && value >= 1 && value <= 1024),
};

const SOLVE_RULES: Record<keyof SolveOptions, Rule> = {
  tolerance: number('a number between 0 and 1', (value) => value > 0 && value < 1),
  method: oneOf('auto'),
  maxIterations: number('a whole number, 0 or more', (value) => Number.isInteger(value) && value >= 0),
  timeLimit: number('a number of seconds, 0 or more', (value) => value >= 0),
  signal: having('an AbortSignal', 'aborted'),
  onProgress: ['a function', (value) => typeof value === 'function'],
  start: ['a previous result, or an object from variable name to values', (value) => typeof value === 'object' && value !== null],
};

function check(options: unknown, rules: Readonly<Record<string, Rule>>, call: string): void {
  if (typeof options !== 'object' || options === null) throw new InsphereError(`The options of ${call} should be an object.`);
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, name)) {
      throw new InsphereError(`${call} has no option ${JSON.stringify(name)}. It has ${Object.keys(rules).join(', ')}.`);
    }
    const [wanted, test] = rules[name];
    const shown = typeof value === 'string' ? JSON.stringify(value) : typeof value === 'object' && value ? 'an object' : String(value);
    if (!test(value)) throw new InsphereError(`${name} should be ${wanted}, but is ${shown}.`);
  }
}

export function checkSolverOptions(options: SolverOptions): void {
  check(options, SOLVER_RULES, 'createSolver');
}

/** Checks the options of a call that is made now, and fills in the defaults. */
export function readSolveOptions(options: SolveOptions): Control {
  check(options, SOLVE_RULES, 'solve');
  return {
    tolerance: options.tolerance ?? DEFAULT_TOLERANCE,
    maxIterations: options.maxIterations ?? DEFAULT_MAX_ITERATIONS,
    deadline: Date.now() + 1000 * (options.timeLimit ?? Infinity),
    signal: options.signal,
    onProgress: options.onProgress,
  };
}
