/** Offsets into the text of a model. */
export interface Place {
  readonly start: number;
  readonly end: number;
}

function lineAndColumn(text: string, message: string): Place | undefined {
  const [, line, column] = /^[^:\n]*:(\d+):(\d+):/.exec(message)?.map(Number) ?? [];
  if (!line) return undefined;
  const start = text.split('\n', line - 1).reduce((offset, { length }) => offset + length + 1, column - 1);
  return { start, end: start + 1 };
}

/** The key that a message names: in quotes, or as the objective. */
function namedKey(text: string, message: string): Place | undefined {
  const [sentence] = message.split('\n');
  const quoted = [...sentence.matchAll(/"([^"]+)"/g)].map(([, name]) => name);
  const names = /^(The )?objective/i.test(sentence) ? ['minimize', 'maximize'] : quoted;
  const section = /^(Size|Parameter|Constant|Variable|Definition|Constraint|Output) /.exec(sentence)?.[1].toLowerCase();
  const from = section ? text.indexOf(`${section}s`) : 0;
  const keys = [...text.matchAll(/[\p{L}\p{N}_-]+(?=["']?\s*:)/gu)].filter(({ index }) => index >= from);
  const key = names.map((name) => keys.find(([word]) => word === name)).find(Boolean);
  return key && { start: key.index, end: key.index + key[0].length };
}

function carets(text: string, message: string, from: number): Place | undefined {
  const [, shown, indent, marks] = /\n {4}(.*)\n {4}( *)(\^+)/.exec(message) ?? [];
  if (!marks) return undefined;
  const lead = shown.startsWith('… ') ? 2 : 0;
  const found = text.replace(/\s/g, ' ').indexOf(shown.slice(lead).replace(/ …$/, ''), from);
  const start = found + indent.length - lead;
  return found < 0 ? undefined : { start, end: start + marks.length };
}

/** Where a message points. The library sees the model and not its text, so the place is found from what it shows. */
export function placeOf(text: string, message: string): Place | undefined {
  const key = namedKey(text, message);
  return lineAndColumn(text, message) ?? carets(text, message, key?.end ?? 0) ?? key;
}
