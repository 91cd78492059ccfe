/** A column's values as weighted points in ascending order. Distributions merge, and stay small when they do. */
export type Points = [value: number, weight: number][];

/** A text, how many rows have it, and how many of those are training rows. */
export type Level = [text: string, rows: number, training: number];

export interface Distribution {
  /** Exact. NaN and infinities are not among the points. */
  nulls: number;
  /** Of a text these are its lengths in bytes, and of a list or a vector how many entries it stores. */
  points: Points;
  /** The points of the training rows and of the others, if there is a split. */
  bySplit?: [Points, Points];
  /** A text's most frequent levels, counted exactly. Absent if it has too many to be worth counting. */
  levels?: Level[];
  /** It has further levels. */
  hasMore?: boolean;
  /** The size of a vector. */
  size?: number;
}

/** Text with more levels than this is free text. */
export const MOST_LEVELS = 50;
/** Of a column that a drift check compares, so many are kept, as the reference's levels need not be its commonest. */
export const COMPARED_LEVELS = 500;

export const byFrequency = (a: Level, b: Level): number => b[1] - a[1] || (a[0] < b[0] ? -1 : 1);

export const weightOf = (points: Points): number => points.reduce((sum, [, weight]) => sum + weight, 0);

/** At most about `limit` points. Each stands for an equal weight, or for one frequent value; both ends are kept. */
export function thinned(points: Points, limit: number): Points {
  const distinct: Points = [];
  for (const point of points) {
    const last = distinct.at(-1);
    if (last?.[0] === point[0]) last[1] += point[1];
    else distinct.push([point[0], point[1]]);
  }
  if (distinct.length <= limit) return distinct;

  const share = distinct.reduce((sum, point) => sum + point[1], 0) / limit;
  const kept: Points = [distinct[0]];
  for (let from = 1, to = 1; from < distinct.length - 1; from = to) {
    let weight = distinct[to++][1];
    while (to < distinct.length - 1 && weight + distinct[to][1] <= share) weight += distinct[to++][1];
    kept.push([distinct[(from + to - 1) >> 1][0], weight]);
  }
  return [...kept, distinct[distinct.length - 1]];
}

export function median(points: Points): number {
  let rest = points.reduce((sum, [, weight]) => sum + weight, 0) / 2;
  for (const [index, [value, weight]] of points.entries()) {
    rest -= weight;
    if (rest <= 0) return rest === 0 ? value / 2 + points[index + 1][0] / 2 : value;
  }
  return Number.NaN;
}

const MERGED_POINTS = 2000;

const joined = (a: Points, b: Points) =>
  thinned(
    [...a, ...b].sort((x, y) => x[0] - y[0]),
    MERGED_POINTS,
  );

function mergedLevels(a: Distribution, b: Distribution): Pick<Distribution, 'levels' | 'hasMore'> {
  if (!a.levels || !b.levels) return {};
  const all = new Map<string, Level>();
  for (const [text, rows, training] of [...a.levels, ...b.levels]) {
    const [, before = 0, trainingBefore = 0] = all.get(text) ?? [];
    all.set(text, [text, before + rows, trainingBefore + training]);
  }
  const levels = [...all.values()].sort(byFrequency).slice(0, COMPARED_LEVELS);
  return { levels, hasMore: a.hasMore || b.hasMore || all.size > levels.length };
}

export function merged(a: Distribution, b: Distribution): Distribution {
  return {
    nulls: a.nulls + b.nulls,
    points: joined(a.points, b.points),
    bySplit: a.bySplit && b.bySplit && [joined(a.bySplit[0], b.bySplit[0]), joined(a.bySplit[1], b.bySplit[1])],
    ...mergedLevels(a, b),
    size: a.size === undefined ? b.size : Math.max(a.size, b.size ?? 0),
  };
}

/** What the report knows of the rows that were written. */
export interface Profile {
  rows: number;
  /** How many of them the points were drawn from. */
  sampled: number;
  /** One for each column of the plan's profile. */
  numbers: Distribution[];
  /** The rows of each split. */
  splits: number[];
}

export function mergeProfiles(a: Profile, b: Profile): Profile {
  return {
    rows: a.rows + b.rows,
    sampled: a.sampled + b.sampled,
    numbers: a.numbers.map((distribution, index) => merged(distribution, b.numbers[index])),
    splits: a.splits.map((rows, index) => rows + b.splits[index]),
  };
}
