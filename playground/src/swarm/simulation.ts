import type { ResidentBatch, Solver } from 'insphere';
import type { FILTER } from './filter.js';
import { advance, layOutObstacles, OBSTACLE_FLOATS } from './obstacles.js';
import { bindGroup, ROBOT_BYTES, shaderModule } from './shaders.js';
import { Tally } from './tally.js';
import { WORLD } from './world.js';

type Filter = typeof FILTER;
type Pipelines = Readonly<Record<'scatter' | 'advance', GPUComputePipeline>>;

const WORKGROUP_SIZE = 64;
/** Of the lanes' wave, in radians a second. */
const WAVE_SPEED = 0.35;

export interface Robots {
  readonly count: number;
  readonly buffer: GPUBuffer;
}

interface Population extends Robots {
  readonly filters: ResidentBatch<Filter>;
  readonly bindings: GPUBindGroup;
}

/** The robots live in one buffer, which the solver reads and a shader moves. Only the obstacles come from the host. */
export class Simulation {
  readonly obstacles = layOutObstacles();
  readonly tally: Tally;
  isFiltered = true;
  private readonly obstacleBuffer: GPUBuffer;
  private readonly stepBuffer: GPUBuffer;
  private population?: Population;
  private phase = 0;

  /** `solver` is one for the filter, on this device. There are no robots until `populate`. */
  static async create(device: GPUDevice, solver: Pick<Solver<Filter>, 'resident'>): Promise<Simulation> {
    const module = shaderModule(device, 'robots');
    const [scatter, advance] = await Promise.all(['scatter', 'advance'].map((entryPoint) =>
      device.createComputePipelineAsync({ layout: 'auto', compute: { module, entryPoint } })));
    return new Simulation(device, solver, { scatter, advance });
  }

  private constructor(
    private readonly device: GPUDevice,
    private readonly solver: Pick<Solver<Filter>, 'resident'>,
    private readonly pipelines: Pipelines,
  ) {
    const usage = GPUBufferUsage.UNIFORM | GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST;
    this.obstacleBuffer = device.createBuffer({ size: 4 * OBSTACLE_FLOATS * WORLD.OBSTACLES, usage });
    this.stepBuffer = device.createBuffer({ size: 16, usage });
    this.tally = new Tally(device);
  }

  get robots(): Robots | undefined {
    return this.population;
  }

  /** Replaces the robots with `count` new ones, all clear of the obstacles. */
  async populate(count: number): Promise<void> {
    const { device, pipelines, obstacleBuffer, stepBuffer } = this;
    const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.VERTEX | GPUBufferUsage.COPY_SRC;
    const buffer = device.createBuffer({ size: count * ROBOT_BYTES, usage });
    const filters = await this.solver.resident({
      position: { buffer, offset: 0, stride: ROBOT_BYTES },
      wanted: { buffer, offset: 8, stride: ROBOT_BYTES },
      obstacles: { buffer: obstacleBuffer, stride: 0 },
    }, { count });
    const world = [buffer, obstacleBuffer, stepBuffer];
    const bindings =
      bindGroup(device, pipelines.advance, [...world, filters.variables.u, filters.status, this.tally.counters]);
    this.population?.filters.dispose();
    this.population?.buffer.destroy();
    this.population = { count, buffer, filters, bindings };

    // Copies are moved, for the sake of their structs: the obstacles themselves wait for the next step.
    device.queue.writeBuffer(obstacleBuffer, 0, advance(structuredClone(this.obstacles), WORLD.LONGEST_STEP));
    this.dispatch(device.createCommandEncoder(), pipelines.scatter, bindGroup(device, pipelines.scatter, world), count);
  }

  /** Submits one step, of more than 0 seconds and at most `LONGEST_STEP`. It waits for nothing. */
  step(seconds: number): void {
    const { device, population, isFiltered } = this;
    if (!population) return;
    this.phase = (this.phase + WAVE_SPEED * seconds) % (2 * Math.PI);
    device.queue.writeBuffer(this.obstacleBuffer, 0, advance(this.obstacles, seconds));
    device.queue.writeBuffer(this.stepBuffer, 0, Float32Array.of(seconds, this.phase, Number(isFiltered)));
    const encoder = device.createCommandEncoder();
    this.tally.beginStep(encoder, isFiltered ? population.count : 0);
    if (isFiltered) population.filters.encode(encoder);
    this.dispatch(encoder, this.pipelines.advance, population.bindings, population.count);
  }

  private dispatch(
    encoder: GPUCommandEncoder, pipeline: GPUComputePipeline, bindings: GPUBindGroup, count: number,
  ): void {
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindings);
    pass.dispatchWorkgroups(Math.ceil(count / WORKGROUP_SIZE));
    pass.end();
    this.device.queue.submit([encoder.finish()]);
  }
}
