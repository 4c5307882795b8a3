/** Rows of doubles. These are a few dozen entries a side, and are worked out once for a run. */
export type Matrix = number[][];

export function createMatrix(rows: number, columns: number, entry: (row: number, column: number) => number): Matrix {
  return Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => entry(row, column)));
}

export function multiply(a: Matrix, b: Matrix): Matrix {
  return createMatrix(a.length, b[0].length, (i, j) => a[i].reduce((sum, value, k) => sum + value * b[k][j], 0));
}

/** The `x` of `a x = b`, by Gauss-Jordan elimination with row pivoting. */
export function solve(a: Matrix, b: Matrix): Matrix {
  const rows = a.map((row, i) => [...row, ...b[i]]);
  for (let i = 0; i < rows.length; i++) {
    let best = i;
    for (let k = i; k < rows.length; k++) if (Math.abs(rows[k][i]) > Math.abs(rows[best][i])) best = k;
    const pivot = rows[best].map((value) => value / rows[best][i]);
    rows[best] = rows[i];
    rows.forEach((row, k) => (rows[k] = k === i ? pivot : row.map((value, j) => value - row[i] * pivot[j])));
  }
  return rows.map((row) => row.slice(a.length));
}
