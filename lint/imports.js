// ESLint rules on who imports whom. The published rules against circles skip imports of types, which tie two files
// together for a reader as much as any other.
import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import ts from 'typescript';

/** @typedef {{ target: string, at: number }} Link A file that is imported, and where in the text it is named. */

/** @param {ts.Node} node */
function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) return node.argument.literal;
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) return node.arguments[0];
  return undefined;
}

/** @param {string} file */
const statOf = (file) => statSync(file, { throwIfNoEntry: false });

/** A file's relative imports, of every kind. @param {string} file @param {string} text */
function linksIn(file, text) {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
  /** @type {Link[]} */
  const links = [];
  /** @param {ts.Node} node */
  const visit = (node) => {
    const specifier = specifierOf(node);
    if (specifier && ts.isStringLiteralLike(specifier) && specifier.text.startsWith('.')) {
      const named = resolve(dirname(file), specifier.text);
      const typed = named.replace(/\.js$/, '.ts');
      links.push({ target: statOf(typed) ? typed : named, at: specifier.getStart(source) });
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return links;
}

/** An editor keeps the linter alive while files change. @type {Map<string, { time: number, links: Link[] }>} */
const saved = new Map();

/** @param {string} file */
function linksOnDisk(file) {
  const stat = /\.[jt]s$/.test(file) ? statOf(file) : undefined;
  if (!stat) return [];
  const known = saved.get(file);
  if (known?.time === stat.mtimeMs) return known.links;
  const links = linksIn(file, readFileSync(file, 'utf8'));
  saved.set(file, { time: stat.mtimeMs, links });
  return links;
}

/**
 * A chain of imports from one file to another, if there is one that avoids the files `seen`.
 * @param {string} from @param {string} to @param {Set<string>} seen @returns {string[] | undefined}
 */
function chain(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const { target } of linksOnDisk(from)) {
    const rest = chain(target, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/**
 * A rule that asks `faultOf` about each import of a file.
 * @param {import('eslint').Rule.RuleContext} context @param {(target: string) => string | undefined} faultOf
 */
function eachImport({ filename, sourceCode, report }, faultOf) {
  return {
    Program() {
      for (const { target, at } of linksIn(filename, sourceCode.text)) {
        const message = faultOf(target);
        if (message) report({ loc: sourceCode.getLocFromIndex(at), message });
      }
    },
  };
}

/** @type {import('eslint').Rule.RuleModule} */
const noCircle = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const seen = new Set();
    return eachImport(context, (target) => {
      const files = chain(target, context.filename, seen)?.map((file) => relative(context.cwd, file));
      return files && `A circle of imports: ${[files.at(-1), ...files].join(' → ')}.`;
    });
  },
};

/** Takes a root, and for each folder or file in it those that it may use. @type {import('eslint').Rule.RuleModule} */
const mayUse = {
  meta: { type: 'problem', schema: [{ type: 'string' }, { type: 'object' }] },
  create(context) {
    const [root, table] = /** @type {[string, Record<string, string[]>]} */ (context.options);
    /** @param {string} file */
    const placeOf = (file) => relative(root, file).split(sep)[0];
    const own = placeOf(context.filename);
    const allowed = new Set([own]);
    for (const place of allowed) for (const used of table[place] ?? []) allowed.add(used);
    return eachImport(context, (target) => {
      if (allowed.has(placeOf(target))) return undefined;
      return `${own} may not use ${relative(root, target)}. See MAY_USE in eslint.config.js.`;
    });
  },
};

export default { rules: { 'no-circle': noCircle, 'may-use': mayUse } };
