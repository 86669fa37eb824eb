/** Thrown where one sample cannot stand for all. The model is then written out in full. */
export class NotALoop extends Error {}

export function requireLoop(holds: boolean): void {
  if (!holds) throw new NotALoop();
}
