// The page is built from nodes and never from markup, so text from a model or a file stays text.
import type { Table } from '../../../src/bench/index.js';

type Child = Node | string;
type Tags = HTMLElementTagNameMap;

export function element<Tag extends keyof Tags>(
  tag: Tag, properties: Partial<Omit<Tags[Tag], 'innerHTML' | 'outerHTML'>>, ...children: Child[]
): Tags[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function shape(tag: string, attributes: Record<string, string | number>, ...children: Child[]): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

export const box = (className: string, ...children: Child[]) => element('div', { className }, ...children);
export const text = (className: string, ...children: Child[]) => element('p', { className }, ...children);
export const heading = (title: string) => element('h2', {}, title);
export const card = (title: string, ...children: Child[]) => box('card', heading(title), ...children);

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The sentences wrap. An excerpt, which is indented, does not, so that its carets stay under their place. */
export function errorBox(message: string): HTMLElement {
  const [sentences, excerpt] = message.split(/\n(?= {2})([^]*)/);
  return element('div', { className: 'error', role: 'alert' },
    text('', sentences), ...(excerpt ? [element('pre', {}, excerpt)] : []));
}

export function table(label: string, { head, rows }: Omit<Table, 'notes'>, best?: number): HTMLElement {
  const kinds = head.map((_, k) => (rows.some((row) => /^[-–\d]/.test(row[k])) ? '' : 'words'));
  const cells = (tag: 'th' | 'td', row: readonly string[]) =>
    row.map((cell, k) => element(tag, { className: kinds[k] }, cell));
  const lines = rows.map((row, k) => element('tr', { className: k === best ? 'best' : '' }, ...cells('td', row)));
  return element('div', { className: 'scroll', tabIndex: 0, role: 'region', ariaLabel: label },
    element('table', {},
      element('thead', {}, element('tr', {}, ...cells('th', head))), element('tbody', {}, ...lines)));
}

/** A plot that is drawn at the width it has, so that its text keeps its size on a phone. */
export function chart(draw: (width: number) => Element): HTMLElement {
  const holder = box('chart');
  let drawn = 0;
  const observer = new ResizeObserver(() => {
    const width = holder.clientWidth;
    if (!holder.isConnected) observer.disconnect();
    if (width === 0 || width === drawn) return;
    drawn = width;
    // Drawing changes the height, which an observer may not do within its own call.
    requestAnimationFrame(() => holder.replaceChildren(draw(width)));
  });
  observer.observe(holder);
  return holder;
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  element('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
