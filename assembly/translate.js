// Rewrites portable TypeScript as AssemblyScript. Lines keep their numbers, so that errors point at the source.
import { posix } from 'node:path';
import ts from 'typescript';

const { SyntaxKind } = ts;
const TYPES = { Float64Array: 'Pointer<f64>', Int32Array: 'Pointer<i32>', Uint8Array: 'Pointer<u8>' };
const LOGICAL = { [SyntaxKind.BarBarEqualsToken]: '||', [SyntaxKind.AmpersandAmpersandEqualsToken]: '&&' };
const NUMBER = { isFinite: 'isFinite<f64>', isNaN: 'isNaN<f64>', EPSILON: 'f64.EPSILON', MIN_VALUE: 'f64.MIN_VALUE' };

const linesIn = (text) => text.split('\n').length - 1;

/** The target of `+=`, `++` or their kin. */
const isUpdated = (node) => (ts.isBinaryExpression(node.parent)
  ? node.parent.left === node && /^[^=!<>]+=$/.test(node.parent.operatorToken.getText())
  : [SyntaxKind.PlusPlusToken, SyntaxKind.MinusMinusToken].includes(node.parent.operator));

/** The last statement of a function that returns a value. */
const endsInValue = (node) => node.parent.statements?.at(-1) === node && ts.isFunctionLike(node.parent.parent)
  && (node.parent.parent.type?.kind ?? SyntaxKind.VoidKeyword) !== SyntaxKind.VoidKeyword;

/** A type of strings, such as `'solved' | 'failed'`. */
export const isWord = (type) => (ts.isUnionTypeNode(type)
  ? type.types.some(isWord) : ts.isLiteralTypeNode(type) && ts.isStringLiteral(type.literal));

/** The type of a field that is declared by its first value alone. */
export const impliedType = ({ initializer }) => (/^(true|false)$/.test(initializer.getText()) ? 'boolean' : 'number');

/** The parameters and result of an interface's member, if it is a function. */
export const signatureOf = (member) =>
  (ts.isMethodSignature(member) ? member : ts.isFunctionTypeNode(member.type) ? member.type : undefined);

export class Translator {
  /** Each string becomes its index in this list. @type {string[]} */
  words = [];

  /** @param {import('./sources.js').Source} source */
  file({ tree, declared, imported, used }) {
    const kept = new Set([...used].map((name) => declared.get(name)));
    const imports = [...imported].filter(([local]) => used.has(local)).map(([local, { path, name }]) =>
      `import { ${name} as ${local} } from './${posix.relative(posix.dirname(tree.fileName), path).slice(0, -3)}';`);
    return imports.join(' ') + tree.statements.map((statement) => {
      const blank = (text) => '\n'.repeat(linesIn(text));
      if (!kept.has(statement)) return blank(statement.getFullText());
      const before = tree.text.slice(statement.pos, statement.getStart());
      return blank(before) + (before.includes('@inline') ? '@inline ' : '') + this.text(statement);
    }).join('');
  }

  /** @param {ts.Node} node @returns {string} */
  text(node) {
    const text = this.rewritten(node) ?? this.spliced(node);
    return text + '\n'.repeat(Math.max(linesIn(node.getText()) - linesIn(text), 0));
  }

  /** A node's own text, around the translations of its children. */
  spliced(node) {
    const { text } = node.getSourceFile();
    let [result, at] = ['', node.getStart()];
    ts.forEachChild(node, (child) => {
      result += text.slice(at, child.getStart()) + this.text(child);
      at = child.end;
    });
    return result + text.slice(at, node.end);
  }

  rewritten(node) {
    if (ts.isClassDeclaration(node)) return `@unmanaged @final ${this.spliced(node)}`;
    if (ts.isInterfaceDeclaration(node)) return this.record(node);
    if (isWord(node)) return 'i32';
    if (ts.isStringLiteral(node)) return this.word(node.text);
    if (ts.isTypeReferenceNode(node)) return TYPES[node.getText()];
    if (ts.isPropertyDeclaration(node) && !node.type) {
      return this.spliced(node).replace('=', `: ${impliedType(node)} =`);
    }
    // AssemblyScript does not see that such a loop never ends.
    if (ts.isForStatement(node) && !node.condition && endsInValue(node)) {
      return `${this.spliced(node)} return unreachable();`;
    }
    if (ts.isElementAccessExpression(node) && /\+\+|--|[^=!<>]=[^=]/.test(node.getText()) && isUpdated(node)) {
      throw new Error(`AssemblyScript would evaluate this index twice: ${node.parent.getText()}`);
    }
    if (ts.isVariableDeclaration(node) && ts.isObjectBindingPattern(node.name)) {
      if (!/^[\w.]+$/.test(node.initializer.getText())) throw new Error(`Name this first: ${node.getText()}`);
      return destructured(node.name, node.initializer.getText());
    }
    if (ts.isPropertyAccessExpression(node) && node.expression.getText() === 'Number') return NUMBER[node.name.text];
    if (ts.isCallExpression(node) && /^Math\.(min|max)$/.test(node.expression.getText())) {
      return node.arguments.map((item) => this.text(item)).reduce((a, b) => `${node.expression.getText()}(${a}, ${b})`);
    }
    return ts.isBinaryExpression(node) ? this.operation(node) : undefined;
  }

  operation({ left, operatorToken: { kind }, right }) {
    // AssemblyScript would round the quotient of two whole numbers.
    if (kind === SyntaxKind.SlashToken) return `<f64>(${this.text(left)}) / <f64>(${this.text(right)})`;
    if (kind in LOGICAL) return `${this.text(left)} = ${this.text(left)} ${LOGICAL[kind]} (${this.text(right)})`;
    return undefined;
  }

  word(text) {
    if (!this.words.includes(text)) this.words.push(text);
    return String(this.words.indexOf(text));
  }

  /** An interface describes an object of the host. Its data is copied, and its functions are imported. */
  record({ name: { text: name }, members }) {
    const [fields, methods, imports] = [[], [], []];
    for (const member of members) {
      const [key, signature] = [member.name.text, signatureOf(member)];
      if (!signature) {
        fields.push(`public ${key}: ${this.text(member.type)}`);
        continue;
      }
      const [parameters, result] = [signature.parameters.map((item) => this.text(item)), this.text(signature.type)];
      const passed = signature.parameters.map((item) => item.name.text);
      imports.push(`@external('host', '${name}.${key}') declare function ${name}$${key}(${parameters}): ${result};`);
      methods.push(`@inline ${key}(${parameters}): ${result} { return ${name}$${key}(${passed}); }`);
    }
    const body = [`constructor(${fields}) {}`, ...methods].join(' ');
    return `@unmanaged @final export class ${name} { ${body} } ${imports.join(' ')}`;
  }
}

/** `{ a, b: { c } } = d` as `a = d.a, c = d.b.c`. */
function destructured(pattern, owner) {
  return pattern.elements.map(({ name, propertyName = name }) => {
    const value = `${owner}.${propertyName.text}`;
    return ts.isObjectBindingPattern(name) ? destructured(name, value) : `${name.text} = ${value}`;
  }).join(', ');
}
