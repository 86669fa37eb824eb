import { bindGroup, ROBOT_BYTES, shaderModule } from './shaders.js';
import type { Simulation } from './simulation.js';
import { WORLD } from './world.js';

/** Red, green and blue, from 0 to 1. */
type Color = readonly number[];

export type Palette = Readonly<Record<'ground' | 'calm' | 'steered' | 'hit' | 'disc' | 'rim', Color>>;

/** Up to this many robots are drawn at their true size. More are drawn smaller and fainter, or they would merge. */
const ROOMY_COUNT = 2500;
/** In pixels. A thinner robot would flicker. */
const LEAST_RADIUS = 0.6;
const [LOOK_BYTES, DISC_BYTES] = [112, 12];
const OVER: GPUBlendComponent = { srcFactor: 'one', dstFactor: 'one-minus-src-alpha' };

function instances(arrayStride: number, fields: readonly [number, GPUVertexFormat][]): GPUVertexBufferLayout {
  const attributes = fields.map(([offset, format], shaderLocation) => ({ offset, format, shaderLocation }));
  return { arrayStride, stepMode: 'instance', attributes };
}

const LAYOUTS = {
  comet: instances(ROBOT_BYTES, [
    [0, 'float32x2'], [16, 'float32x2'], [24, 'float32x2'], [32, 'float32x2'], [40, 'float32'], [44, 'float32'],
  ]),
  disc: instances(DISC_BYTES, [[0, 'float32x2'], [8, 'float32']]),
};

/** `seeThrough` shows the robots that are inside obstacles. */
export type Paint = (target: GPUTexture, simulation: Simulation, palette: Palette, seeThrough: boolean) => void;

/** The robots are drawn straight from the buffer that the simulation moves. */
export async function createPainter(device: GPUDevice, format: GPUTextureFormat): Promise<Paint> {
  const module = shaderModule(device, 'paint');
  const look = device.createBuffer({ size: LOOK_BYTES, usage: GPUBufferUsage.UNIFORM | GPUBufferUsage.COPY_DST });
  const discs = device.createBuffer({
    size: DISC_BYTES * WORLD.OBSTACLES, usage: GPUBufferUsage.VERTEX | GPUBufferUsage.COPY_DST,
  });

  async function brush(shape: keyof typeof LAYOUTS, vertices: number) {
    const pipeline = await device.createRenderPipelineAsync({
      layout: 'auto',
      primitive: { topology: 'triangle-strip' },
      vertex: { module, entryPoint: shape, buffers: [LAYOUTS[shape]] },
      fragment: { module, entryPoint: `${shape}Color`, targets: [{ format, blend: { color: OVER, alpha: OVER } }] },
    });
    const bindings = bindGroup(device, pipeline, [look]);
    return (pass: GPURenderPassEncoder, buffer: GPUBuffer, count: number): void => {
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, bindings);
      pass.setVertexBuffer(0, buffer);
      pass.draw(vertices, count);
    };
  }
  const [drawComets, drawDiscs] = await Promise.all([brush('comet', 10), brush('disc', 4)]);

  return (target, { robots, obstacles }, { ground, calm, steered, hit, disc, rim }, seeThrough) => {
    if (!robots) return;
    const pixel = WORLD.WIDTH / Math.max(target.width, target.height);
    const ink = Math.min(1, (ROOMY_COUNT / robots.count) ** 0.7);
    const radius = Math.max(WORLD.ROBOT_RADIUS * ink ** 0.6, LEAST_RADIUS * pixel);
    const opacity = Math.min(1, (ink * WORLD.ROBOT_RADIUS) / radius);
    const glow = ground[1] < 0.5 ? 0.35 : 0;
    device.queue.writeBuffer(look, 0, Float32Array.of(
      ...[calm, steered, hit, disc, rim].flatMap((color) => [...color, 1]),
      pixel, radius, opacity, seeThrough ? 0.15 : 1, Number(target.height > target.width), glow));
    device.queue.writeBuffer(discs, 0, new Float32Array(obstacles.flatMap((each) => [...each.center, each.radius])));

    const encoder = device.createCommandEncoder();
    const pass = encoder.beginRenderPass({
      colorAttachments: [{ view: target.createView(), clearValue: [...ground, 1], loadOp: 'clear', storeOp: 'store' }],
    });
    drawComets(pass, robots.buffer, robots.count);
    drawDiscs(pass, discs, obstacles.length);
    pass.end();
    device.queue.submit([encoder.finish()]);
  };
}
