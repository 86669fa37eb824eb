// The least-index criss-cross method for a linear complementarity problem with a semidefinite matrix, in BigInt.
// It needs no feasible start, and ends however degenerate the problem is.

/** Row i reads: scale * basic[i] = Σ rows[i][j] * nonbasic[j] + rows[i][size]. Pair i is z[i] and w[i]. */
class Tableau {
  constructor(M, r) {
    this.rows = M.map((row, i) => [...row, r[i]]);
    this.scale = 1n;
    this.zIsBasic = r.map(() => false);
    /** The columns that are kept up to date. */
    this.columns = [...r.keys(), r.length];
  }

  /** Every entry stays a minor of the data, so the division is exact and no fraction arises. */
  pivot(i, j) {
    const { rows, scale, columns } = this;
    const flips = rows[i][j] < 0n;
    const lead = flips ? rows[i].map((entry) => -entry) : rows[i];
    const pivot = lead[j];
    for (const row of rows) {
      if (row === rows[i]) continue;
      const factor = row[j];
      if (factor === 0n && pivot === scale) continue;
      for (const k of columns) {
        if (factor !== 0n && lead[k] !== 0n) row[k] = (row[k] * pivot - factor * lead[k]) / scale;
        else if (row[k] !== 0n) row[k] = (row[k] * pivot) / scale;
      }
      row[j] = flips ? -factor : factor;
    }
    rows[i] = lead.map((entry) => -entry);
    rows[i][j] = flips ? -scale : scale;
    this.scale = pivot;
  }

  /** Swaps the members of pair i, and of pair j if that is another. */
  exchange(i, j) {
    const { rows, zIsBasic } = this;
    this.pivot(i, j);
    zIsBasic[i] = !zIsBasic[i];
    if (i === j) return;
    this.pivot(j, i);
    zIsBasic[j] = !zIsBasic[j];
    [rows[i], rows[j]] = [rows[j], rows[i]];
    for (const row of rows) [row[i], row[j]] = [row[j], row[i]];
  }

  /** z, times the scale, as one column gives it. */
  read(column) {
    return this.zIsBasic.map((isBasic, i) => {
      if (isBasic) return this.rows[i][column];
      return i === column ? this.scale : 0n;
    });
  }
}

/**
 * Finds z with w = M z + r, where w[i] = 0 if free[i], and otherwise z[i], w[i] >= 0 with one of them zero.
 * Returns it as { z, scale }, to be divided; or, if there is none, a { ray } that solves this for r = 0
 * and has r · ray < 0.
 */
export function crissCross(M, r, free) {
  const size = r.length;
  const tableau = new Tableau(M, r);
  const { rows } = tableau;
  let open = [...r.keys()];
  const partner = (i, helps) => (rows[i][i] !== 0n ? i : open.find((j) => helps(rows[i][j])));

  // A free z enters the basis once and for all.
  for (let i; (i = open.find((k) => free[k])) !== undefined;) {
    const j = partner(i, (entry) => entry !== 0n);
    const value = rows[i][size];
    if (j !== undefined) tableau.exchange(i, j);
    else if (value !== 0n) return { ray: tableau.read(i).map((entry) => (value < 0n ? entry : -entry)) };
    open = open.filter((k) => k !== i && !(k === j && free[j]));
    tableau.columns = [...open, size];
  }

  for (let i; (i = open.find((k) => rows[k][size] < 0n)) !== undefined;) {
    const j = partner(i, (entry) => entry > 0n);
    if (j === undefined) return { ray: tableau.read(i) };
    tableau.exchange(i, j);
  }
  return { z: tableau.read(size), scale: tableau.scale };
}
