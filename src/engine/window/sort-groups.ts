import type { KeyColumn } from './key-column';

/** Rows in the order of a window. Group `g` has the places from `starts[g]` up to `starts[g + 1]`. */
export interface Sorted {
  rows: Int32Array;
  starts: Int32Array;
}

/** Rows, each beside the prefix of its key. */
interface Pairs {
  rows: Int32Array;
  prefixes: Float64Array;
}

type Compare = (a: number, b: number) => number;

const INSERTED = 24;

function insertionSort({ rows, prefixes }: Pairs, from: number, to: number, compare: Compare | undefined): void {
  for (let next = from + 1; next < to; next++) {
    const row = rows[next];
    const prefix = prefixes[next];
    let at = next;
    for (; at > from; at--) {
      const before = prefixes[at - 1];
      if (before < prefix || (before === prefix && (compare === undefined || compare(rows[at - 1], row) <= 0))) break;
      rows[at] = rows[at - 1];
      prefixes[at] = before;
    }
    rows[at] = row;
    prefixes[at] = prefix;
  }
}

/** Keeps equal rows in their order. `spare` holds half of them. */
function mergeSort(pairs: Pairs, from: number, to: number, spare: Pairs, compare: Compare | undefined): void {
  if (to - from <= INSERTED) {
    insertionSort(pairs, from, to, compare);
    return;
  }
  const middle = (from + to) >>> 1;
  mergeSort(pairs, from, middle, spare, compare);
  mergeSort(pairs, middle, to, spare, compare);
  const { rows, prefixes } = pairs;
  const half = middle - from;
  for (let i = 0; i < half; i++) {
    spare.rows[i] = rows[from + i];
    spare.prefixes[i] = prefixes[from + i];
  }
  for (let left = 0, right = middle, at = from; left < half; at++) {
    const prefix = spare.prefixes[left];
    const isLeft =
      right === to ||
      prefix < prefixes[right] ||
      (prefix === prefixes[right] && (compare === undefined || compare(spare.rows[left], rows[right]) <= 0));
    prefixes[at] = isLeft ? prefix : prefixes[right];
    rows[at] = isLeft ? spare.rows[left++] : rows[right++];
  }
}

/** Puts `rows`, or else all rows from 0, in the order of their `numbers`, which are below `limit`. Equals keep their order. */
function gather(numbers: Int32Array, limit: number, count: number, rows?: Int32Array): Sorted {
  const starts = new Int32Array(limit + 1);
  for (let row = 0; row < count; row++) starts[numbers[row] + 1]++;
  for (let number = 0; number < limit; number++) starts[number + 1] += starts[number];
  const [next, gathered] = [starts.slice(), new Int32Array(count)];
  for (let place = 0; place < count; place++) {
    const row = rows === undefined ? place : rows[place];
    gathered[next[numbers[row]]++] = row;
  }
  return { rows: gathered, starts };
}

/** Keys with no more values than this are counted into their order, and not compared. */
const COUNTED = 2 ** 16;

/** Gathers `count` rows by their group's number, and sorts each group by `keys`, and then by the rows' own order. */
export function sortGroups(groupOf: Int32Array, groups: number, count: number, keys: readonly KeyColumn[]): Sorted {
  if (keys.length === 0 || count === 0) return gather(groupOf, groups, count);
  const { values, limit, whole } = keys[0].prefixes();
  const [first, second] = whole ? keys.slice(1) : keys;
  if (!first && limit <= COUNTED)
    return gather(groupOf, groups, count, gather(new Int32Array(values), limit, count).rows);

  const { rows, starts } = gather(groupOf, groups, count);
  const prefixes = new Float64Array(count);
  for (let place = 0; place < count; place++) prefixes[place] = values[rows[place]];
  const compare: Compare | undefined = first && ((a, b) => first.compare(a, b) || (second?.compare(a, b) ?? 0));
  const [pairs, spare] = [
    { rows, prefixes },
    { rows: new Int32Array(count >> 1), prefixes: values },
  ];
  for (let group = 0; group < groups; group++) mergeSort(pairs, starts[group], starts[group + 1], spare, compare);
  return { rows, starts };
}

/** For each row, the one `offset` places before it in its group, or -1. */
export function neighbours({ rows, starts }: Sorted, offset: number): Int32Array {
  const found = new Int32Array(rows.length);
  for (let group = 0; group + 1 < starts.length; group++) {
    for (let from = starts[group], to = starts[group + 1], place = from; place < to; place++) {
      const other = place - offset;
      found[rows[place]] = other >= from && other < to ? rows[other] : -1;
    }
  }
  return found;
}

/** Each row's rank in its group, from 1. Rows for which `areTied` holds share one, which leaves a gap unless it is `dense`. */
export function ranks(
  { rows, starts }: Sorted,
  areTied: (a: number, b: number) => boolean,
  dense: boolean,
): Int32Array {
  const found = new Int32Array(rows.length);
  for (let group = 0; group + 1 < starts.length; group++) {
    for (let from = starts[group], place = from, rank = 0; place < starts[group + 1]; place++) {
      if (place === from || !areTied(rows[place - 1], rows[place])) rank = dense ? rank + 1 : place - from + 1;
      found[rows[place]] = rank;
    }
  }
  return found;
}
