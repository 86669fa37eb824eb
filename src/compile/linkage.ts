import type { Kind, Library, Signature } from './library.js';
import type { Workspace } from './wasm/workspace.js';

type Export = (...values: number[]) => number;
type Members = Record<string, unknown>;
type Method = (...values: unknown[]) => unknown;
interface Twin { readonly $address: number }

const ARRAYS = { Vector: Float64Array, Indices: Int32Array, Flags: Uint8Array };
const PLAIN = ['number', 'int', 'boolean'];

const same = (value: number): number => value;

/** Makes one object of a library's class on a workspace. It and its parts get twins in JavaScript. */
export class Linkage {
  private exports!: Record<string, Export>;
  /** What the host knows each array, twin and record as, by its kind and address. */
  private readonly known: Record<Kind, Map<number, unknown>> = {};
  /** The addresses of the copies of the host's objects. */
  private readonly copies: Record<Kind, Map<unknown, number>> = {};

  constructor(
    private readonly library: Library, private readonly module: WebAssembly.Module,
    private readonly workspace: Workspace,
  ) {}

  /** Of the host's objects, only `values` themselves can have functions, and no two of those may be of one kind. */
  make(name: string, values: readonly unknown[]): unknown {
    const { library, module, workspace } = this;
    const takes = library.classes[name].takes!;
    const env: WebAssembly.ModuleImports = { memory: workspace.memory!, allocate: workspace.allocate.bind(workspace) };
    for (const [kind, Type] of Object.entries(ARRAYS)) {
      env[kind.toLowerCase()] = (n: number): number =>
        this.encoder(kind)(new Type(workspace.buffer, workspace.allocate(Type.BYTES_PER_ELEMENT * n || 1), n));
    }
    const host: WebAssembly.ModuleImports = {};
    for (const [kind, { methods }] of Object.entries(library.records)) {
      const given = values[takes.indexOf(kind)] as Partial<Record<string, Method>> | undefined;
      for (const [key, signature] of Object.entries(methods)) {
        host[`${kind}.${key}`] = this.callback(given?.[key] ?? Number, signature);
      }
    }
    this.exports = new WebAssembly.Instance(module, { env, host }).exports as Record<string, Export>;
    const encoded = takes.map((kind, k) => this.encoder(kind)(values[k]));
    return this.decoder(name)(this.exports[`${name}$new`](...encoded));
  }

  private encoder(kind: Kind): (value: unknown) => number {
    const { words, classes, records } = this.library;
    // A string that the code never names equals none that it does.
    if (kind === 'word') return (value) => words.indexOf(value as string);
    if (kind in classes) return (value) => (value as Twin).$address;
    if (kind in records) {
      const copies = (this.copies[kind] ??= new Map());
      return (value) => copies.get(value) ?? this.copy(kind, value as Members);
    }
    if (!(kind in ARRAYS)) return Number;
    const known = (this.known[kind] ??= new Map());
    return (value) => {
      const array = value as Float64Array;
      if (array.buffer !== this.workspace.buffer) throw new Error('An array lies outside the workspace');
      if (array.length > 0 || !known.has(array.byteOffset)) known.set(array.byteOffset, array);
      return array.byteOffset;
    };
  }

  private decoder(kind: Kind): (value: number) => unknown {
    const { words, classes, records } = this.library;
    if (kind === 'word') return (value) => words[value];
    if (kind === 'boolean') return Boolean;
    if (!(kind in ARRAYS || kind in classes || kind in records)) return same;
    const known = (this.known[kind] ??= new Map());
    return (address) => known.get(address) ?? this.twin(kind, address);
  }

  private copy(name: string, host: Members): number {
    const { constants } = this.library.records[name];
    const values = Object.entries(constants).map(([key, kind]) => this.encoder(kind)(host[key]));
    const address = this.exports[`${name}$new`](...values);
    this.copies[name].set(host, address);
    (this.known[name] ??= new Map()).set(address, host);
    return address;
  }

  /** A plain function is imported as it is. If it is WebAssembly itself, as a model's are, a call stays there. */
  private callback(method: Method, { takes, gives }: Signature): Method {
    if (takes.length === 0 && (gives === 'void' || PLAIN.includes(gives))) return method;
    const [encode, decoders] = [this.encoder(gives), takes.map((kind) => this.decoder(kind))];
    if (takes.length === 0) return () => encode(method());
    return (...values) => encode(method(...decoders.map((decode, k) => decode(values[k] as number))));
  }

  private twin(name: string, address: number): Members {
    const { constants, fields, methods } = this.library.classes[name];
    const twin: Members = { $address: address };
    const exported = (key: string): Export => this.exports[`${name}$${key}`];
    this.known[name].set(address, twin);
    for (const [key, kind] of Object.entries(constants)) twin[key] = this.decoder(kind)(exported(key)(address));
    for (const [key, kind] of Object.entries(fields)) {
      const [read, write] = [exported(key), exported(`${key}$set`)];
      const [decode, encode] = [this.decoder(kind), this.encoder(kind)];
      Object.defineProperty(twin, key, { get: () => decode(read(address)), set: (to) => write(address, encode(to)) });
    }
    for (const [key, { takes, gives }] of Object.entries(methods)) {
      const [method, decode, encoders] = [exported(key), this.decoder(gives), takes.map((kind) => this.encoder(kind))];
      // WebAssembly itself converts numbers and booleans, which is far faster.
      const direct = method.bind(undefined, address);
      const call = takes.every((kind) => PLAIN.includes(kind)) ? direct
        : (...values: unknown[]): number => direct(...encoders.map((encode, k) => encode(values[k])));
      twin[key] = decode === same ? call : (...values: number[]) => decode(call(...values));
    }
    return twin;
  }
}
