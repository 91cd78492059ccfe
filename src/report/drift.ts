import type { ProfileKind } from '../plan/plan';
import type { Distribution } from './distribution';
import { binned, type ColumnProfile, levelDigest } from './profile-file';

export const DEFAULT_MAX_PSI = 0.25;
/** What an empty bin counts as. */
const LEAST_SHARE = 0.0001;

const total = (numbers: readonly number[]) => numbers.reduce((sum, number) => sum + number, 0);
const withRest = (shares: number[]) => [...shares, 1 - total(shares)];

/** How many of this run's rows have each of the reference's levels; nothing if this run's levels were not counted. */
export function levelRows({ levels: named = [] }: ColumnProfile, { levels }: Distribution): number[] | undefined {
  const rows =
    levels && new Map(levels.flatMap(([text, count]) => [text, levelDigest(text)].map((name) => [name, count])));
  return rows && named.map(({ level }) => rows.get(level) ?? 0);
}

/** The shares of the same bins in the reference and in this run. What is left over is other levels, or null and NaN. */
function binsOf(reference: ColumnProfile, kind: ProfileKind, now: Distribution, rows: number): [number[], number[]] {
  const counts = reference.levels?.length ? levelRows(reference, now) : undefined;
  // A column that has become another kind has nothing in the reference's bins.
  const shareOf = (count: number) => (kind === reference.kind ? count / rows : 0);
  if (reference.levels && counts) {
    return [
      withRest([...reference.levels.map(({ share }) => share), reference.null_share]),
      withRest([...counts.map(shareOf), now.nulls / rows]),
    ];
  }
  return [withRest(reference.deciles.shares), withRest(binned(now.points, reference.deciles.edges).map(shareOf))];
}

/** The population stability index of a column that has `rows` rows now. Free text is compared by its lengths. */
export function psiOf(reference: ColumnProfile, kind: ProfileKind, now: Distribution, rows: number): number {
  // Stored shares are rounded, so what is left over of them may not be quite 0.
  const [before, after] = binsOf(reference, kind, now, rows).map((shares) =>
    shares.map((share) => (share > 5e-6 ? share : LEAST_SHARE)),
  );
  return Number(total(after.map((share, bin) => (share - before[bin]) * Math.log(share / before[bin]))).toFixed(6));
}
