import { short } from '../../../src/study/numbers.js';
import { type Point, type Scene, SCENES, type SceneName } from '../scenes.js';
import { button, checkbox, choice, field } from '../ui/controls.js';
import { box, card, chart, element, errorBox, messageOf, table, text } from '../ui/dom.js';
import { Client } from '../worker/client.js';
import type { Paths } from '../worker/method.js';
import { PATH_NAMES, type PathName, Stage } from './stage.js';

const TITLES: Readonly<Record<PathName, string>> =
  { flow: 'Continuous flow', tuned: 'Tuned method', paper: 'Paper’s iteration' };
const KEY = { set: 'feasible set', levels: 'contours of f', balls: 'balls', meet: 'where they meet' };
const FRAME_MS = 350;

function statement({ model }: Scene): string {
  return `minimize    ${model.minimize}\nsubject to  ${Object.values(model.constraints ?? {}).join('\n            ')}`;
}

function verdict({ alpha, alphaLimit, isInterior, paper: { status, points } }: Paths): HTMLElement {
  const steps = points.length - 1;
  const isAdmitted = alpha < alphaLimit;
  const outcome = {
    optimal: `The iteration reaches the optimum in ${steps} step${steps === 1 ? '' : 's'}, and never leaves the set.`,
    left_feasible_set: `α is too large: the balls reach outside, and step ${steps} leaves the feasible set.`,
    iteration_limit: `The iteration stays feasible, but has not converged after ${steps} steps.`,
  }[status] ?? `The iteration ends with the status ${status}.`;
  const theorem = `Theorem 3 ${isAdmitted ? 'admits' : 'admits only'} α < ${short(alphaLimit)}.`;
  const origin = isInterior ? '' : ' The start is outside, so an interior point is found first.';
  const tone = status === 'left_feasible_set' ? 'failed' : isAdmitted ? '' : 'beyond';
  return text(`verdict ${tone}`, `${outcome} ${theorem}${origin}`);
}

function comparison(paths: Paths): HTMLElement {
  const rows = PATH_NAMES.toReversed().map((name) => {
    const { status, points, objective } = paths[name];
    const steps = name === 'flow' ? '–' : String(points.length - 1);
    return [TITLES[name], status.replaceAll('_', ' '), steps, objective.toFixed(5)];
  });
  return table('The three paths', { head: ['path', 'status', 'steps', 'final f'], rows });
}

export function methodView(): HTMLElement {
  const client = new Client();
  const scene = choice(Object.entries(SCENES).map(([name, { title }]) => [name as SceneName, title] as const));
  const logAlpha = element('input', { type: 'range', min: '-1.5', max: '0.7', step: '0.01' });
  const step = element('input', { type: 'range', min: '0', value: '0' });
  const [alphaLabel, stepLabel] = [new Text(), new Text()];
  const toggles = PATH_NAMES.map((name) => ({ name, ...checkbox(TITLES[name], true) }));
  const play = button('Play', () => setPlaying(timer === undefined));
  const problem = element('pre', { className: 'statement' });
  const plane = box('stack');
  const summary = element('div', { className: 'stack', role: 'status' });
  let [start, alpha]: [Point, number] = [[], 0];
  let stage: Stage | undefined;
  let paths: Paths | undefined;
  let timer: number | undefined;
  let [isComputing, isStale] = [false, false];

  const fail = (error: unknown): void => summary.replaceChildren(errorBox(messageOf(error)));

  function draw(): void {
    stage?.placeStart(start);
    if (!paths) return;
    step.max = String(Math.max(paths.steps.length - 1, 0));
    stepLabel.data = `Balls at step ${step.valueAsNumber + 1} of ${Math.max(paths.steps.length, 1)}`;
    stage?.draw(paths, step.valueAsNumber, toggles.filter(({ input }) => input.checked).map(({ name }) => name));
  }

  /** One request at a time: the moves made meanwhile are answered by the next. */
  async function compute(): Promise<void> {
    alphaLabel.data = `Step parameter α = ${alpha}`;
    logAlpha.ariaValueText = String(alpha);
    stage?.placeStart(start);
    isStale = true;
    if (isComputing) return;
    isComputing = true;
    while (isStale) {
      isStale = false;
      await client.call('paths', { scene: scene.value, start, alpha }).then((found) => {
        paths = found;
        summary.replaceChildren(verdict(found), comparison(found));
        draw();
      }, fail);
    }
    isComputing = false;
  }

  async function openScene(): Promise<void> {
    ({ start, alpha } = SCENES[scene.value]);
    logAlpha.valueAsNumber = Math.log10(alpha);
    step.valueAsNumber = 0;
    problem.textContent = statement(SCENES[scene.value]);
    const landscape = await client.call('landscape', scene.value);
    paths = undefined;
    plane.replaceChildren(chart((width) => {
      stage = new Stage(landscape, width, (moved) => {
        start = moved;
        void compute();
      });
      draw();
      return stage.root;
    }));
    await compute();
  }

  function setPlaying(isPlaying: boolean): void {
    clearInterval(timer);
    play.textContent = isPlaying ? 'Pause' : 'Play';
    if (isPlaying && step.value === step.max) step.valueAsNumber = 0;
    draw();
    timer = !isPlaying ? undefined : window.setInterval(() => {
      step.stepUp();
      draw();
      if (step.value === step.max) setPlaying(false);
    }, FRAME_MS);
  }

  scene.onchange = () => openScene().catch(fail);
  logAlpha.oninput = () => {
    alpha = Number(short(10 ** logAlpha.valueAsNumber));
    void compute();
  };
  step.oninput = () => setPlaying(false);
  for (const { name, input, label } of toggles) {
    input.onchange = draw;
    label.classList.add(name);
  }
  openScene().catch(fail);

  const key = Object.entries(KEY).map(([kind, name]) =>
    element('span', {}, element('span', { className: `swatch ${kind}` }), name));
  return box('columns stage-first',
    box('card', plane, box('key', ...key),
      text('hint', 'The dashed line is the gradient step x − α∇f, and its projection on the balls. The flow moves '
        + 'toward that projection continuously. The tuned method, which Solve uses, shapes the balls by the '
        + 'problem’s curvature and needs no α.')),
    box('stack',
      box('card',
        field(alphaLabel, logAlpha), box('row', field(stepLabel, step), play),
        box('', ...toggles.toReversed().map(({ label }) => label)), summary),
      card('The problem', field('Example', scene), problem)));
}
