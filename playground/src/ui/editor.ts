import { button } from './controls.js';
import { box, element, errorBox } from './dom.js';
import { type Place, placeOf } from './error-place.js';

function paintLine(line: string, start: number, fault: Place | undefined): HTMLElement {
  if (fault && fault.start >= start && fault.start <= start + line.length) {
    const [from, to] = [fault.start - start, fault.end - start];
    return box('line faulty', line.slice(0, from), element('mark', {}, line.slice(from, to) || ' '), line.slice(to));
  }
  const [key = ''] = /^\s*[^\s:#]+:/.exec(line) ?? [];
  return box('line', element('span', { className: 'name' }, key), line.slice(key.length));
}

/** A text area with line numbers, which marks the place of an error. */
export class Editor {
  private readonly area = element('textarea', { ariaLabel: 'Model', spellcheck: false, autocapitalize: 'off' });
  private readonly copy = element('div', { className: 'copy', ariaHidden: 'true' });
  private readonly fault = box('stack');
  readonly root = box('stack', box('editor', box('', this.copy, this.area)), this.fault);

  constructor(onEdit: () => void) {
    this.area.oninput = () => {
      this.paint();
      onEdit();
    };
  }

  get text(): string {
    return this.area.value;
  }

  set text(value: string) {
    this.area.value = value;
    this.showError(undefined);
  }

  showError(message: string | undefined): void {
    const place = message === undefined ? undefined : placeOf(this.text, message);
    this.paint(place);
    this.area.ariaInvalid = String(message !== undefined);
    this.fault.replaceChildren();
    if (message === undefined) return;
    const shown = errorBox(message);
    if (place) shown.append(this.linkTo(place));
    this.fault.append(shown);
  }

  private linkTo({ start, end }: Place): HTMLElement {
    const before = this.text.slice(0, start).split('\n');
    return button(`Go to line ${before.length}, column ${before[before.length - 1].length + 1}`, () => {
      this.area.focus();
      this.area.setSelectionRange(start, end);
      this.copy.querySelector('mark')?.scrollIntoView({ block: 'nearest' });
    }, 'link');
  }

  private paint(fault?: Place): void {
    const lines = document.createDocumentFragment();
    let start = 0;
    for (const line of this.text.split('\n')) {
      lines.append(paintLine(line, start, fault));
      start += line.length + 1;
    }
    this.copy.replaceChildren(lines);
  }
}
