import { gather } from '../batch/bind.js';
import { scatter, type Trace } from '../batch/result.js';
import { gatherStarts } from '../batch/starts.js';
import { Code } from '../batch/status.js';
import { pathPoint } from './paper/field.js';
import { type Call, type Host, Pace } from './paper/plan.js';
import { Recorder, Traces } from './paper/recorder.js';
import { assignRoles } from './paper/roles.js';

/**
 * Follows the tuned method on the chosen instances, on the CPU. `commit` puts their answers in place of the batch's,
 * so that each trace ends at the point returned.
 */
export async function traceTuned(
  { program, engines }: Host, { job, starts }: Call, chosen: readonly number[], length?: number,
): Promise<{ traces: Trace[]; commit: () => void }> {
  const roles = assignRoles(program);
  const traces = new Traces(roles, chosen, length);
  const engine = engines.for(job.batch);
  const pace = new Pace();
  const commits: (() => void)[] = [];
  for (const index of new Set(chosen)) {
    if (pace.isDue) await pace.rest();
    const recorder = new Recorder(traces.length);
    const place = Uint32Array.of(index);
    const batch = { count: 1, columns: job.batch.columns.map((column) => gather(column, place)) };
    const { limits } = job;
    const solved = engine.solve(
      { batch, limits, starts: starts && gatherStarts(starts, place) },
      ({ steps, x, y }) => recorder.add(steps, pathPoint(engine.judge.instance, roles, x, y)),
    );
    if (limits.deadline === 0 && solved.status[0] === Code.time_limit) solved.status[0] = Code.aborted;
    traces.points.set(index, recorder.finish());
    commits.push(() => {
      job.table.conflicts.delete(index);
      scatter(solved, place, job.table);
      job.table.solvedOnGpu[index] = 0;
    });
  }
  return { traces: traces.finish(), commit: () => commits.forEach((commit) => commit()) };
}
