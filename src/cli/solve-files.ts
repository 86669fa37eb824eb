import { readData } from '../io/data-file.js';
import { readModel } from '../io/model-file.js';
import { prepareOutput } from '../io/result-file.js';
import { createSolver, DataError, ModelError, type SolveOptions, type SolverOptions } from '../node/index.js';
import { exitCodeOf } from './exit.js';
import { summarize } from './summary.js';

export interface SolveFlags
  extends Pick<SolverOptions, 'backend' | 'adapter' | 'threads'>,
    Pick<SolveOptions, 'method' | 'tolerance' | 'maxIterations' | 'timeLimit'> {
  readonly data?: readonly string[];
  readonly out?: string;
}

/** The library knows no files, so their names are added to its errors here. */
function nameFiles(error: unknown, modelPath: string, dataPaths: readonly string[]): unknown {
  if (error instanceof ModelError) return new ModelError(`${modelPath}: ${error.message}`);
  if (!(error instanceof DataError)) return error;
  return new DataError(
    dataPaths.length > 0 ? `${dataPaths.join(', ')}: ${error.message}` : `${error.message}\nGive it with --data FILE.`,
  );
}

/** The work of `insphere solve`. Returns the exit code. */
export async function solveFiles(modelPath: string, flags: SolveFlags): Promise<number> {
  const { data: dataPaths = [], out, backend, adapter, threads, ...solveOptions } = flags;
  const fail = (error: unknown): never => {
    throw nameFiles(error, modelPath, dataPaths);
  };
  const model = await readModel(modelPath);
  const write = await prepareOutput(out);
  const solver = await createSolver(model, { backend, adapter, threads }).catch(fail);
  try {
    const result = await solver.solve(await readData(dataPaths), solveOptions).catch(fail);
    await write(result);
    console.error(summarize(result));
    return exitCodeOf(result);
  } finally {
    solver.dispose();
  }
}
