// Finds the declarations that portable classes need. The rest of their files may be any TypeScript.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { URL } from 'node:url';
import ts from 'typescript';

export const ROOT = new URL('..', import.meta.url);
/** This file has a twin in AssemblyScript, and is not translated. */
export const PRIMITIVES = 'src/compile/vector.ts';

/**
 * @typedef {{ path: string, name: string }} Place A name at the top of a file, whose path is from the root.
 * @typedef {{ tree: ts.SourceFile, declared: Map<string, ts.Statement>, imported: Map<string, Place>,
 *   used: Set<string> }} Source
 */

/** @param {string} path @returns {Source} */
function parse(path) {
  const tree = ts.createSourceFile(path, readFileSync(new URL(path, ROOT), 'utf8'), ts.ScriptTarget.Latest, true);
  const [declared, imported] = [new Map(), new Map()];
  for (const statement of tree.statements) {
    if (ts.isImportDeclaration(statement)) {
      const from = posix.join(posix.dirname(path), statement.moduleSpecifier.text.replace(/\.js$/, '.ts'));
      for (const { name, propertyName = name } of statement.importClause?.namedBindings?.elements ?? []) {
        imported.set(name.text, { path: from, name: propertyName.text });
      }
    }
    for (const { name } of statement.declarationList?.declarations ?? [statement]) {
      if (name) declared.set(name.text, statement);
    }
  }
  return { tree, declared, imported, used: new Set() };
}

export class Sources {
  /** @type {Map<string, Source>} */
  files = new Map();

  /** Marks a name as used, and all that it uses. @param {Place} place */
  use({ path, name }) {
    if (path === PRIMITIVES) return;
    if (!this.files.has(path)) this.files.set(path, parse(path));
    const { declared, imported, used } = this.files.get(path);
    if (used.has(name) || !(declared.has(name) || imported.has(name))) return;
    used.add(name);
    const visit = (node) => {
      const isNamed = node.parent.name === node || node.parent.propertyName === node;
      if (ts.isIdentifier(node) && !isNamed) this.use({ path, name: node.text });
      ts.forEachChild(node, visit);
    };
    if (imported.has(name)) this.use(imported.get(name));
    else visit(declared.get(name));
  }

  /** The statement that declares a used name, unless it is a primitive. @param {Place} place */
  find({ path, name }) {
    const source = this.files.get(path);
    return source?.imported.has(name) ? this.find(source.imported.get(name)) : source?.declared.get(name);
  }
}
