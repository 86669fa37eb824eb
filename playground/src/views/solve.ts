import { backendChoice, button, COMPILING, counted, field, fileButton, numberInput, runForm } from '../ui/controls.js';
import { box, card, download, errorBox, heading, messageOf, text } from '../ui/dom.js';
import { Client } from '../worker/client.js';
import { ModelPanel } from './model-panel.js';
import { showOutcome } from './results.js';

const DATA_FILES = '.csv,.tsv,.txt,.json,.jsonl,.ndjson,.gz,.xlsx,.parquet,.npz,.npy';
const MODEL_FILE = /\.(ya?ml|[mq]ps)$/i;
const INVITATION = 'Or drop your own data here: CSV, Excel, Parquet, JSON, JSON Lines or NumPy. A table has one '
  + 'instance a row, with columns such as limit and mu[0].';

function acceptDrops(target: HTMLElement, take: (files: File[]) => void): void {
  const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') ?? false;
  target.ondragover = (event) => void target.classList.toggle('dragging', hasFiles(event));
  target.ondragleave = () => target.classList.remove('dragging');
  target.ondrop = (event) => {
    target.classList.remove('dragging');
    if (hasFiles(event)) take([...event.dataTransfer?.files ?? []]);
  };
}

export function solveView(): HTMLElement {
  const client = new Client();
  const model = new ModelPanel();
  const [count, seed, backend] = [numberInput(5000, 1, 10_000_000), numberInput(0, 0, 1e9), backendChoice()];
  const files = new Map<string, File>();
  const chosen = box('stack');
  const results = box('stack', text('hint', 'Press Solve, and the results appear here.'));

  function addFiles(added: readonly File[]): void {
    for (const file of added) {
      if (MODEL_FILE.test(file.name)) void model.open(file);
      else files.set(file.name, file);
    }
    count.disabled = seed.disabled = files.size > 0;
    const remove = (name: string) => Object.assign(button('Remove', () => {
      files.delete(name);
      addFiles([]);
    }, 'link'), { ariaLabel: `Remove ${name}` });
    chosen.replaceChildren(...(files.size === 0 ? [text('hint', INVITATION)]
      : [...files.keys()].map((name) => text('', `${name} `, remove(name)))));
  }

  const saver = (label: string, format: 'csv' | 'jsonl', id: number) => Object.assign(button(`↓ ${label}`, () =>
    client.call('exportResults', { id, format }).then(
      (content) => download(`results.${format}`, content), (error) => results.prepend(errorBox(messageOf(error))),
    )), { ariaLabel: `Download ${label}` });
  const title = box('row middle', heading('Results'));
  const output = box('card', title, results);
  let shown: number | undefined;
  let isOpening = true;

  const form = runForm('Solve', [
    box('row', field('Instances', count), field('Seed', seed), field('Backend', backend)),
    box('drop', chosen, fileButton('Add files…', { accept: DATA_FILES, multiple: true }, addFiles)),
  ], async ({ signal, report }) => {
    const wasAsked = !isOpening;
    isOpening = false;
    if (!await model.check()) throw new Error('The model did not pass its check. The reason is under its text.');
    signal.throwIfAborted();
    if (backend.value === 'gpu') report(COMPILING);
    const outcome = await client.call('solve', {
      text: model.text, example: model.example, files: [...files.values()], shown,
      count: count.valueAsNumber, seed: seed.valueAsNumber, backend: backend.value,
    }, { signal, report: (progress) => report(counted(progress), progress) });
    results.replaceChildren(...showOutcome(outcome));
    shown = outcome.id;
    title.replaceChildren(heading(outcome.name ? `Results for ${outcome.name}` : 'Results'),
      box('row', saver('CSV', 'csv', shown), saver('JSON Lines', 'jsonl', shown)));
    // On a phone the results lie below the screen.
    if (wasAsked && output.getBoundingClientRect().top > innerHeight / 2) output.scrollIntoView({ behavior: 'smooth' });
  });

  const view = box('columns', box('stack', model.root, card('Batch', form)), output);
  acceptDrops(view, addFiles);
  addFiles([]);
  // The first screen shows a result, once the form is on the page.
  setTimeout(() => form.requestSubmit());
  return view;
}
