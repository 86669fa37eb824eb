import { WORKLOAD_NAMES, type WorkloadName } from '../../../src/bench/workloads/index.js';
import STARTER from '../disc.yaml?raw';
import { button, choice, field, fileButton } from '../ui/controls.js';
import { box, card, messageOf } from '../ui/dom.js';
import { Editor } from '../ui/editor.js';
import { errands } from '../worker/errands.js';

const EXAMPLES =
  import.meta.glob<string>('../../../examples/*.yaml', { query: '?raw', import: 'default', eager: true });
const OWN = 'own';
const TYPING_PAUSE_MS = 250;

/** Edits outlive a reload, where the browser allows storage. */
function storage(): Storage | undefined {
  try {
    return sessionStorage;
  } catch {
    return undefined;
  }
}

/** The choice of an example, and the editor. Each example keeps its own edits. */
export class ModelPanel {
  private readonly drafts = new Map<string, string>();
  private readonly picker = choice<WorkloadName | typeof OWN>([...WORKLOAD_NAMES, [OWN, 'your own model']]);
  private readonly editor = new Editor(() => this.edited());
  private readonly reset = button('Reset', () => this.replace(this.original));
  private timer?: number;
  readonly root = card('Model',
    box('row', field('Example', this.picker), this.reset,
      fileButton('Open…', { accept: '.yaml,.yml,.json,.qps,.mps' }, ([file]) => void this.open(file))),
    this.editor.root);

  constructor() {
    this.picker.value = 'portfolio';
    this.picker.onchange = () => this.restore();
    this.restore();
  }

  get text(): string {
    return this.editor.text;
  }

  get example(): WorkloadName | undefined {
    return WORKLOAD_NAMES.find((name) => name === this.picker.value);
  }

  /** Marks what is wrong with the model, and says whether it is sound. */
  async check(): Promise<boolean> {
    clearTimeout(this.timer);
    const { text } = this;
    const fault = await errands.call('check', text).then(() => undefined, messageOf);
    if (text === this.text) this.editor.showError(fault);
    return fault === undefined;
  }

  async open(file: File): Promise<void> {
    try {
      const text = await errands.call('openModel', file);
      this.picker.value = OWN;
      this.replace(text);
    } catch (error) {
      this.editor.showError(messageOf(error));
    }
  }

  private get original(): string {
    return EXAMPLES[`../../../examples/${this.picker.value}.yaml`] ?? STARTER;
  }

  private restore(): void {
    const { value } = this.picker;
    this.replace(this.drafts.get(value) ?? storage()?.getItem(`model:${value}`) ?? this.original);
  }

  private replace(text: string): void {
    this.editor.text = text;
    this.edited();
  }

  private edited(): void {
    this.drafts.set(this.picker.value, this.text);
    this.reset.disabled = this.text === this.original;
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => void this.check(), TYPING_PAUSE_MS);
    try {
      storage()?.setItem(`model:${this.picker.value}`, this.text);
    } catch {
      // The storage is full, and the draft in memory has to do.
    }
  }
}
