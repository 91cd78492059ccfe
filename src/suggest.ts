/** Edits between two words, a swap of neighbours counting as one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** ` Did you mean "x"?` for the choice nearest to a mistyped word, or nothing if none is near. */
export function suggestion(word: string, choices: readonly string[]): string {
  const typed = word.slice(0, 100).toLowerCase();
  let [best, least] = ['', Math.max(2, typed.length / 3) + 0.5];
  for (const choice of choices) {
    const edits = distance(typed, choice.slice(0, 100).toLowerCase());
    if (edits < least && edits < choice.length) [best, least] = [choice, edits];
  }
  return best && ` Did you mean "${best}"?`;
}
