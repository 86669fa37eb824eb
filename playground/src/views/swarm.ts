import { openDevice } from '../swarm/device.js';
import { FILTER } from '../swarm/filter.js';
import { button } from '../ui/controls.js';
import { box, card, element, heading, messageOf, text } from '../ui/dom.js';
import { perform } from './swarm-stage.js';

function explanation(): HTMLElement {
  const { minimize, constraints, definitions: { away, distance, clearance, push, approach } } = FILTER;
  const definitions = Object.entries({ away, distance, clearance, push, approach }).map((pair) => pair.join(' = '));
  const statement = Object.entries({
    minimize: [minimize], 'subject to': [...Object.values(constraints), 'rate <= steepest'], where: definitions,
  }).flatMap(([word, lines]) => lines.map((line, k) => (k === 0 ? word : '').padEnd(12) + line));
  return box('columns even',
    card('Why nothing collides',
      text('', 'A robot wants to follow its lane, and knows nothing of obstacles. Its filter finds the nearest '
        + 'velocity u that uses up only a part of each clearance in one step.'),
      text('', 'Obstacles have a top speed and leave a gap between them, so such a velocity always exists, however '
        + 'you drag. Robots do not avoid one another.')),
    card('What each robot solves, at every step',
      element('pre', { className: 'statement scroll', tabIndex: 0 }, statement.join('\n'))));
}

export function swarmView(): HTMLElement {
  const stage = box('card swarm');

  function showFault(title: string, error: unknown, discard?: () => void): void {
    const again = button('Try again', () => {
      discard?.();
      stage.replaceChildren();
      return start();
    });
    stage.replaceChildren(element('div', { className: 'fault', role: 'alert' },
      heading(title), text('', messageOf(error)), text('hint', 'The other views also work on the CPU.'), again));
  }

  async function start(): Promise<void> {
    const opened = await openDevice().catch((error: unknown) => showFault('The swarm cannot start', error));
    if (!opened) return;
    const { device, adapter } = opened;
    const ending = new AbortController();
    let isDiscarded = false;
    function halt(error: unknown): void {
      ending.abort();
      showFault('The swarm has stopped', error, () => {
        isDiscarded = true;
        device.destroy();
      });
    }
    // The first error is the cause, except that a loss may be announced after the errors that it causes.
    const stop = (error: unknown): void => (ending.signal.aborted ? undefined : halt(error));
    void device.lost.then(({ message }) => isDiscarded || halt(`The WebGPU device was lost. ${message}`));
    device.onuncapturederror = ({ error }) => stop(error.message);
    await perform(stage, { device, adapter, signal: ending.signal, onFault: stop }).catch(stop);
  }

  void start();
  return box('stack', stage, explanation());
}
