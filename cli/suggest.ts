/** Guessing what a mistyped word was meant to be. */

/** The fewest letters to add, drop, change or swap with a neighbour that make one word the other. */
function distance(a: string, b: string): number {
  const costs = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    costs[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      costs[i][j] = Math.min(
        costs[i - 1][j] + 1,
        costs[i][j - 1] + 1,
        costs[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1),
        isSwap ? costs[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return costs[a.length][b.length];
}

/** The known word that is nearest, unless none is near. */
export function nearest(typed: string, known: readonly string[]): string | undefined {
  const word = typed.toLowerCase();
  let best: string | undefined;
  let bestCost = word.length < 5 ? 2 : 3;
  for (const candidate of known) {
    const other = candidate.toLowerCase();
    // A word that was cut short or run on counts as more than one slip, and less than two.
    const isPart = Math.min(word.length, other.length) > 2 && (other.startsWith(word) || word.startsWith(other));
    const cost = Math.min(distance(word, other), isPart ? 1.5 : Infinity);
    if (cost < bestCost && cost < word.length) [best, bestCost] = [candidate, cost];
  }
  return best;
}

/** The end of an error's sentence, or "" if nothing is near. */
export function suggestion(typed: string, known: readonly string[], prefix = ""): string {
  const word = nearest(typed, known);
  return word === undefined ? "" : `; did you mean ${prefix}${word}?`;
}
