import { isNumberOrDate } from '../csv/note-cell';
import type { Area, Sheet } from './read-sheet';

const MOST_MERGED_CELLS = 20_000_000;

const filledIn = (row: Sheet['rows'][number] | undefined) => row?.filter(Boolean).length ?? 0;

/** Whether a merged cell of this row spans several names in the row below, which has no values. */
export function groupsColumns({ rows, merges }: Sheet, row: number): boolean {
  const below = rows[row + 1];
  if (!below || below.some((text) => text && isNumberOrDate(text))) return false;
  return merges.some(
    ({ top, bottom, left, right }) => bottom === row && rows[top]?.[left] && filledIn(below.slice(left, right + 1)) > 1,
  );
}

/** Gives each cell of a merged area its value, from the row `first` on, but for notes below the table. */
export function fillMerged({ rows, merges }: Sheet, first: number, width: number): void {
  const lastWide = rows.findLastIndex((row) => filledIn(row) > 1);
  const end = merges.reduce((last, { top, bottom }) => (top <= lastWide ? Math.max(last, bottom) : last), lastWide);
  const isNote = ({ top }: Area) => lastWide >= 0 && top > end + 1;
  let budget = MOST_MERGED_CELLS;
  for (const area of merges) {
    const text = rows[area.top]?.[area.left];
    if (!text || isNote(area)) continue;
    const right = Math.min(area.right + 1, width);
    for (let row = Math.max(first, area.top); row <= Math.min(area.bottom, rows.length - 1); row++) {
      budget -= Math.max(1, right - area.left);
      if (budget < 0) throw new RangeError('The merged cells overlap.');
      rows[row] ??= [];
      for (let column = area.left; column < right; column++) rows[row][column] = text;
    }
  }
}
