import type { AdapterSummary } from 'insphere';
import { formatCount } from '../../../src/model/wording.js';
import { FEWEST_ROBOTS, MOST_ROBOTS } from '../swarm/pace.js';
import { Show } from '../swarm/show.js';
import { button, checkbox, choice, COMPILING } from '../ui/controls.js';
import { box, element, text } from '../ui/dom.js';
import { addHandle } from './swarm-handles.js';
import { Meters } from './swarm-meters.js';

const COUNTS = [FEWEST_ROBOTS, 5000, 10_000, 20_000, 50_000, MOST_ROBOTS];
const KEY = { calm: 'going its own way', steered: 'steered by its filter', hit: 'touching an obstacle' };

interface Venue {
  readonly device: GPUDevice;
  readonly adapter: AdapterSummary;
  /** Aborted when the device is gone. */
  readonly signal: AbortSignal;
  readonly onFault: (error: unknown) => void;
}

function legend(): HTMLElement {
  return box('key', ...Object.entries(KEY).map(([kind, name]) =>
    element('span', {}, element('span', { className: `swatch robot ${kind}` }), name)));
}

/** Fills `stage` with a swarm, its figures and its controls. */
export async function perform(stage: HTMLElement, { device, adapter, signal, onFault }: Venue): Promise<void> {
  const canvas = element('canvas', { role: 'img', ariaLabel: 'Robots that stream around round obstacles' });
  const notice = text('notice', COMPILING);
  const field = box('arena', canvas, notice);
  const meters = new Meters();
  const filter = checkbox('Safety filter', true);
  const count = choice([['auto', 'Auto'], ...COUNTS.map((each) => [String(each), formatCount(each)] as const)]);
  const play = button('Pause', () => setPlaying(!isPlaying), 'play');
  const controls = element('fieldset', { className: 'row middle', disabled: true }, filter.label, count, play);
  const stillness = matchMedia('(prefers-reduced-motion: reduce)');
  let [isPlaying, isInView] = [false, false];
  filter.input.role = 'switch';
  count.ariaLabel = 'Number of robots';
  stage.replaceChildren(box('dashboard', meters.figures, controls), field, box('caption', legend(), meters.smallPrint));

  const show = await Show.create(device, canvas, {
    onFrame: () => handles.forEach((follow) => follow()),
    onReading: (reading) => meters.show(reading, adapter),
    onFault,
  });
  const { simulation } = show;
  notice.textContent = 'Measuring this adapter…';
  const affordable = await show.measure();

  async function populate(): Promise<void> {
    const wanted = count.value === 'auto' ? affordable : Number(count.value);
    if (wanted !== simulation.robots?.count) await simulation.populate(wanted);
    meters.showCount(wanted);
    show.draw();
  }

  function setPlaying(wanted: boolean): void {
    isPlaying = wanted;
    play.textContent = isPlaying ? 'Pause' : 'Play';
    show.setRunning(isPlaying && isInView && !document.hidden && !signal.aborted);
  }

  await populate();
  await show.read(false);
  signal.throwIfAborted();
  const handles = simulation.obstacles.map((obstacle, k) => addHandle(field, obstacle, k + 1));
  notice.remove();
  controls.disabled = false;
  // One at a time, so that the last choice is the one that stays.
  let populating = Promise.resolve();
  count.onchange = () => (populating = populating.then(populate).catch(onFault));
  filter.input.onchange = () => {
    simulation.isFiltered = filter.input.checked;
    show.draw();
  };

  const sight = new IntersectionObserver((entries) => {
    isInView = entries[entries.length - 1].isIntersecting;
    setPlaying(isPlaying);
  });
  const size = new ResizeObserver(() => show.draw());
  sight.observe(field);
  size.observe(field);
  document.addEventListener('visibilitychange', () => setPlaying(isPlaying), { signal });
  stillness.addEventListener('change', () => setPlaying(isPlaying && !stillness.matches), { signal });
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => show.draw(), { signal });
  signal.addEventListener('abort', () => {
    sight.disconnect();
    size.disconnect();
    setPlaying(false);
  });
  setPlaying(!stillness.matches);
}
