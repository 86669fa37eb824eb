// Loops of one length become one loop, in which a value passes from each to the next without a trip through memory.
import { type Column, type Fused, keyOf, type Loop, MOST_HELD } from './loops.js';

/** Calls `visit` with the address of each float in a column. `width` floats begin at each of its places. */
function forEachIn(column: Column, count: number, width: number, visit: (address: number) => void): void {
  for (let k = 0; k < count; k++) {
    const start = 'table' in column ? column.addresses[k] : (column.first + k * column.stride) / 8;
    for (let address = start; address < start + width; address++) visit(address);
  }
}

/** `isRead` has a flag for each address, which is set for the outputs. It gains those that some loop loads. */
export function fuse(stages: readonly (readonly Loop[])[], isRead: Uint8Array): Fused[][] {
  /** The ordinal of the group that writes each address. They are counted from 1, through all stages. */
  const writer = new Int32Array(isRead.length);
  let ordinal = 0;
  const grouped = stages.map((loops) => {
    const groups: { loops: Loop[]; ordinal: number; held: Set<string> }[] = [];
    const open = new Map<number, (typeof groups)[number]>();
    for (const loop of loops) {
      const { count, terms, hasLists, columns, columns: [target, ...operands] } = loop;
      const eachRead = (column: Column, visit: (address: number) => void): void =>
        forEachIn(column, count, hasLists ? terms : 1, visit);
      let group = hasLists ? undefined : open.get(count);
      let latest = 0;
      for (const column of operands) {
        if (!group?.held.has(keyOf(column))) eachRead(column, (at) => (latest = Math.max(latest, writer[at])));
      }
      if (!group || latest >= group.ordinal || group.held.size + columns.length > MOST_HELD) {
        groups.push((group = { loops: [], ordinal: ++ordinal, held: new Set() }));
        if (!hasLists) open.set(count, group);
      }
      const { held, ordinal: own } = group;
      for (const column of operands) if (!held.has(keyOf(column))) eachRead(column, (at) => (isRead[at] = 1));
      for (const column of hasLists ? [] : columns) held.add(keyOf(column));
      forEachIn(target, count, 1, (at) => (writer[at] = own));
      group.loops.push(loop);
    }
    return groups;
  });
  const isStored = ({ count, columns: [target] }: Loop): boolean => {
    let flags = 0;
    forEachIn(target, count, 1, (at) => (flags |= isRead[at]));
    return flags === 1;
  };
  return grouped.map((groups) => groups.map(({ loops }) => ({ loops, isStored: loops.map(isStored) })));
}
