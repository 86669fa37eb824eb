import type { Control } from '../batch/job.js';
import type { ResidentOptions } from '../gpu/resident/types.js';
import { InsphereError } from '../model/errors.js';
import type { Lipschitz } from '../study/options.js';
import type { FlowOptions, SweepOptions, TheoryOptions } from '../study/types.js';
import { checkValue, isList, isObject, NONNEGATIVE, number, POSITIVE, type Rule } from '../study/value-rules.js';
import type { SolveOptions, SolverOptions } from './types.js';

const DEFAULT_TOLERANCE = 1e-4;
const DEFAULT_MAX_ITERATIONS = { tuned: 1000, paper: 10_000, sweep: 1000, flow: 100_000 };

type Rules<Options> = Readonly<Record<keyof Options, Rule>>;

const oneOf = (...choices: string[]): Rule =>
  [`one of ${choices.join(', ')}`, (value) => choices.includes(value as string)];
const wholeFrom = (least: number): Rule =>
  number(`a whole number, ${least} or more`, (value) => Number.isInteger(value) && value >= least);
const having = (wanted: string, key: string): Rule => [wanted, (value) => isObject(value) && key in value];
const each = (rule: Rule) => (name: string, list: ArrayLike<unknown>): void => {
  for (let k = 0; k < list.length; k++) if (!rule[1](list[k])) checkValue(`${name}[${k}]`, list[k], rule);
};
const listOf = (rule: Rule): Rule =>
  ['an array of at least one number', (value) => isList(value) && value.length > 0, each(rule)];

const SOLVER_RULES: Rules<SolverOptions> = {
  backend: oneOf('auto', 'gpu', 'cpu'),
  adapter: ['a name', (value) => typeof value === 'string'],
  device: having('a GPUDevice', 'createShaderModule'),
  threads: number('a whole number from 1 to 1024', (value) => Number.isInteger(value) && value >= 1 && value <= 1024),
  sizes: ['an object from name to whole number', isObject],
};

const LIPSCHITZ_RULES: Rules<Lipschitz> = {
  objective: NONNEGATIVE,
  strongConvexity: NONNEGATIVE,
  constraints: ['an object from constraint name to number', isObject, (name, byName: object) => {
    for (const [key, value] of Object.entries(byName)) checkValue(`${name}.${key}`, value, NONNEGATIVE);
  }],
};

const INSTANCE_RULES = {
  start: ['a previous result, or an object from variable name to values', isObject],
  lipschitz: ['an object', isObject, (name, parts: object) => check(parts, LIPSCHITZ_RULES, name, `${name}.`)],
} satisfies Record<string, Rule>;

const RUN_RULES = {
  tolerance: number('a number between 0 and 1', (value) => value > 0 && value < 1),
  method: oneOf('dual', 'primal'),
  maxIterations: wholeFrom(0),
  timeLimit: number('a number of seconds, 0 or more', (value) => value >= 0),
  signal: having('an AbortSignal', 'aborted'),
  onProgress: ['a function', (value) => typeof value === 'function'],
  ...INSTANCE_RULES,
} satisfies Record<string, Rule>;

const ALPHA: Rule = [
  `${POSITIVE[0]}, or an array with one for each instance`,
  (value) => POSITIVE[1](value) || isList(value),
  (name, value: number | ArrayLike<unknown>) => isList(value) && each(POSITIVE)(name, value),
];

const SOLVE_RULES: Rules<SolveOptions> = {
  ...RUN_RULES,
  method: oneOf('auto', 'dual', 'primal'),
  alpha: ALPHA,
  trace: ['an array of instance indices', Array.isArray, each(wholeFrom(0))],
  traceLength: wholeFrom(2),
};
const RESIDENT_RULES: Rules<ResidentOptions> = {
  count: wholeFrom(0),
  tolerance: RUN_RULES.tolerance,
  maxIterations: wholeFrom(1),
  warm: ['true or false', (value) => typeof value === 'boolean'],
};
const SWEEP_RULES: Rules<SweepOptions> = { alphas: listOf(POSITIVE), ...RUN_RULES };
const FLOW_RULES: Rules<FlowOptions> = { times: listOf(NONNEGATIVE), alpha: ALPHA, ...RUN_RULES };
const THEORY_RULES: Rules<TheoryOptions> = { index: wholeFrom(0), ...INSTANCE_RULES };

function check(options: unknown, rules: Readonly<Record<string, Rule>>, call: string, prefix = ''): void {
  if (!isObject(options)) throw new InsphereError(`The options of ${call} should be an object.`);
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, name)) {
      const known = Object.keys(rules).join(', ');
      throw new InsphereError(`${call} has no option ${JSON.stringify(name)}. It has ${known}.`);
    }
    checkValue(prefix + name, value, rules[name]);
  }
}

/** The limits of a call that is made now. */
function controlOf(options: Omit<SolveOptions, 'method'>, maxIterations: number): Control {
  return {
    tolerance: options.tolerance ?? DEFAULT_TOLERANCE,
    maxIterations: options.maxIterations ?? maxIterations,
    deadline: Date.now() + 1000 * (options.timeLimit ?? Infinity),
    signal: options.signal,
    onProgress: options.onProgress,
  };
}

export function checkSolverOptions(options: SolverOptions): void {
  check(options, SOLVER_RULES, 'createSolver');
}

export function readSolveOptions(options: SolveOptions): Control {
  check(options, SOLVE_RULES, 'solve');
  const isTuned = (options.method ?? 'auto') === 'auto';
  const idle = (['alpha', 'lipschitz'] as const).find((name) => isTuned && options[name] !== undefined);
  if (idle) {
    throw new InsphereError(`${idle} belongs to the paper's methods, so the method must be dual or primal. `
      + 'The method auto finds its own steps.');
  }
  return controlOf(options, DEFAULT_MAX_ITERATIONS[isTuned ? 'tuned' : 'paper']);
}

export function readResidentOptions(options: ResidentOptions | undefined): Control {
  check(options ?? {}, RESIDENT_RULES, 'resident');
  if (options?.count === undefined) throw new InsphereError('resident needs the option count, as in { count: 100 }.');
  return controlOf(options, DEFAULT_MAX_ITERATIONS.tuned);
}

export function readSweepOptions(options: SweepOptions): Control {
  check(options, SWEEP_RULES, 'sweep');
  return controlOf(options, DEFAULT_MAX_ITERATIONS.sweep);
}

export function readFlowOptions(options: FlowOptions | undefined): Control {
  check(options ?? {}, FLOW_RULES, 'flow');
  if (!options?.times) throw new InsphereError('flow needs the option times, such as { times: [0, 1, 2] }.');
  const { times } = options;
  for (let k = 1; k < times.length; k++) {
    if (times[k] > times[k - 1]) continue;
    throw new InsphereError(`times should increase, but times[${k}] is ${times[k]}, after ${times[k - 1]}.`);
  }
  return controlOf(options, DEFAULT_MAX_ITERATIONS.flow);
}

export function readTheoryOptions(options: TheoryOptions): Control {
  check(options, THEORY_RULES, 'theory');
  return controlOf({}, 0);
}
