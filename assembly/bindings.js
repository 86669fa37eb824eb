// Exports the public members of portable classes, and describes them for src/compile/portable.ts.
import ts from 'typescript';
import { impliedType, isWord, signatureOf } from './translate.js';

const KINDS = {
  number: 'number', int: 'int', boolean: 'boolean', void: 'void', Vector: 'Vector', Indices: 'Indices', Flags: 'Flags',
  Float64Array: 'Vector', Int32Array: 'Indices', Uint8Array: 'Flags',
};

const has = (node, flag) => (ts.getCombinedModifierFlags(node) & flag) !== 0;
const isPublic = (node) => !has(node, ts.ModifierFlags.NonPublicAccessibilityModifier);
const spelled = (kind) => (kind === 'word' ? 'i32' : kind);
const declared = (kinds) => kinds.map((kind, k) => `a${k}: ${spelled(kind)}`);
const passed = (kinds) => kinds.map((_, k) => `a${k}`);

export class Bindings {
  /** The entry file. */
  lines = [`import { int, Vector, Indices, Flags } from './src/compile/vector';`];
  classes = {};
  records = {};

  /** @param {import('./sources.js').Sources} sources @param {import('./sources.js').Place[]} places */
  constructor(sources, places) {
    this.sources = sources;
    this.listed = places.map((place) => sources.find(place));
    for (const node of this.listed) this.addClass(node);
  }

  /** How a value crosses the border. It cannot if it is of a class that is not listed. */
  kindOf(type) {
    const name = type.getText();
    if (isWord(type)) return 'word';
    if (name in KINDS) return KINDS[name];
    const node = this.sources.find({ path: type.getSourceFile().fileName, name });
    if (node && ts.isTypeAliasDeclaration(node)) return this.kindOf(node.type);
    if (node && ts.isInterfaceDeclaration(node)) this.addRecord(node);
    else if (!this.listed.includes(node)) return undefined;
    return node.name.text;
  }

  /** The kinds of a function's parameters, if all can cross. */
  kindsOf(parameters) {
    const kinds = parameters.map(({ type }) => type && this.kindOf(type));
    return kinds.includes(undefined) ? undefined : kinds;
  }

  export(name, key, parameters, result, body) {
    this.lines.push(`export function ${name}$${key}(${parameters}): ${spelled(result)} { ${body}; }`);
  }

  addConstructor(node, kinds) {
    const name = node.name.text;
    this.lines.push(`import { ${name} } from './${node.getSourceFile().fileName.slice(0, -3)}';`);
    if (kinds) this.export(name, 'new', declared(kinds), name, `return new ${name}(${passed(kinds)})`);
  }

  addClass(node) {
    const [name, self] = [node.name.text, `self: ${node.name.text}`];
    const parameters = node.members.find(ts.isConstructorDeclaration)?.parameters ?? [];
    const shape = (this.classes[name] = { takes: this.kindsOf(parameters), constants: {}, fields: {}, methods: {} });
    this.addConstructor(node, shape.takes);
    const properties = parameters.filter((parameter) => ts.isParameterPropertyDeclaration(parameter, parameter.parent));
    for (const field of [...properties, ...node.members.filter(ts.isPropertyDeclaration)].filter(isPublic)) {
      const [key, kind] = [field.name.text, field.type ? this.kindOf(field.type) : impliedType(field)];
      if (!kind) continue;
      const isConstant = has(field, ts.ModifierFlags.Readonly);
      shape[isConstant ? 'constants' : 'fields'][key] = kind;
      this.export(name, key, [self], kind, `return self.${key}`);
      if (!isConstant) this.export(name, `${key}$set`, [self, ...declared([kind])], 'void', `self.${key} = a0`);
    }
    for (const method of node.members.filter(ts.isMethodDeclaration).filter(isPublic)) {
      const [key, takes, gives] = [method.name.text, this.kindsOf(method.parameters), this.kindOf(method.type)];
      if (!takes || !gives) continue;
      shape.methods[key] = { takes, gives };
      this.export(name, key, [self, ...declared(takes)], gives, `return self.${key}(${passed(takes)})`);
    }
  }

  addRecord(node) {
    if (node.name.text in this.records) return;
    const shape = (this.records[node.name.text] = { constants: {}, methods: {} });
    for (const member of node.members) {
      const [key, signature] = [member.name.text, signatureOf(member)];
      if (!signature) shape.constants[key] = this.kindOf(member.type);
      else shape.methods[key] = { takes: this.kindsOf(signature.parameters), gives: this.kindOf(signature.type) };
    }
    this.addConstructor(node, Object.values(shape.constants));
  }
}
