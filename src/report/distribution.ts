/** A column's values as weighted points in ascending order. Distributions merge, and stay small when they do. */
export type Points = [value: number, weight: number][];

export interface Distribution {
  /** Exact. NaN and infinities are not among the points. */
  nulls: number;
  points: Points;
}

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

export function merged(a: Distribution, b: Distribution): Distribution {
  const points = [...a.points, ...b.points].sort((x, y) => x[0] - y[0]);
  return { nulls: a.nulls + b.nulls, points: thinned(points, MERGED_POINTS) };
}

/** What the report knows of the rows that were written. */
export interface Profile {
  rows: number;
  /** How many of them the points were drawn from. */
  sampled: number;
  /** One for each of the plan's numbers. */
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
