import type { Progress, SolverOptions } from 'insphere';
import { formatCount } from '../../../src/model/wording.js';
import { box, element, errorBox, messageOf, text } from './dom.js';

export type Backend = NonNullable<SolverOptions['backend']>;
export type Choice<Value extends string> = HTMLSelectElement & { value: Value };

export const COMPILING = 'Compiling for the GPU…';

let fields = 0;

export function field(label: string | Node, control: HTMLElement): HTMLElement {
  // Named by the caption alone: a label's own text would take in all the options of a list.
  const caption = element('span', { id: `field-${fields++}` }, label);
  control.setAttribute('aria-labelledby', caption.id);
  return element('label', { className: 'field' }, caption, control);
}

export function choice<Value extends string>(options: readonly (Value | readonly [Value, string])[]): Choice<Value> {
  return element('select', {}, ...options.map((option) =>
    (typeof option === 'string' ? new Option(option, option) : new Option(option[1], option[0])))) as Choice<Value>;
}

export function backendChoice(): Choice<Backend> {
  return choice([['auto', 'Auto'], ['gpu', 'GPU'], ['cpu', 'CPU']]);
}

export function numberInput(value: number, min: number, max: number): HTMLInputElement {
  return element('input', { type: 'number', required: true, min: `${min}`, max: `${max}`, value: `${value}` });
}

export function checkbox(label: string, checked: boolean): { input: HTMLInputElement; label: HTMLElement } {
  const input = element('input', { type: 'checkbox', checked });
  return { input, label: element('label', { className: 'check' }, input, label) };
}

export function button(label: string, onclick: () => unknown, className = ''): HTMLButtonElement {
  return element('button', { type: 'button', className, onclick }, label);
}

export interface Run {
  readonly signal: AbortSignal;
  /** Without `progress`, the bar shows only that work goes on. */
  readonly report: (activity: string, progress?: Progress) => void;
}

export function counted({ done, count }: Progress): string {
  return `${formatCount(done)} of ${formatCount(count)}`;
}

/** Settings over a button that starts `work`, with its progress, a way to cancel it, and its error if it fails. */
export function runForm(verb: string, settings: readonly Node[], work: (run: Run) => Promise<void>): HTMLFormElement {
  let running: AbortController | undefined;
  const start = element('button', { className: 'primary' }, verb);
  const cancel = button('Cancel', () => {
    running?.abort();
    activity.textContent = 'Stopping…';
  });
  const bar = element('progress', { ariaLabel: 'Progress' });
  const activity = text('hint');
  const fault = box('stack');
  const form = element('form', { className: 'stack' },
    ...settings, box('row middle', start, cancel, bar, activity), fault);

  function setRunning(controller: AbortController | undefined): void {
    const hadFocus = document.activeElement === (controller ? start : cancel);
    running = controller;
    start.disabled = controller !== undefined;
    cancel.hidden = bar.hidden = activity.hidden = !controller;
    if (hadFocus) (controller ? cancel : start).focus({ preventScroll: true });
  }

  const report: Run['report'] = (words, progress) => {
    if (!running?.signal.aborted) activity.textContent = words;
    if (progress) bar.value = progress.done / progress.count;
    else bar.removeAttribute('value');
  };

  form.onsubmit = (event) => {
    event.preventDefault();
    if (running) return;
    const controller = new AbortController();
    setRunning(controller);
    fault.replaceChildren();
    report('Preparing…');
    work({ signal: controller.signal, report })
      .catch((error: unknown) => {
        fault.append(controller.signal.aborted ? text('hint', 'Cancelled.') : errorBox(messageOf(error)));
      })
      .finally(() => setRunning(undefined));
  };
  setRunning(undefined);
  return form;
}

export function fileButton(
  label: string, properties: { accept: string; multiple?: boolean }, take: (files: File[]) => void,
): HTMLElement {
  const input = element('input', { type: 'file', hidden: true, ...properties });
  input.onchange = () => {
    if (input.files?.length) take([...input.files]);
    // Or choosing the same file again would be no change.
    input.value = '';
  };
  return element('span', {}, button(label, () => input.click()), input);
}
