import { createHash } from 'node:crypto';
import { z } from 'zod';
import { typeName } from '../duckdb/types';
import type { Manifest } from '../manifest';
import type { ProfiledField } from '../plan/plan';
import { type Distribution, MOST_LEVELS, type Points, thinned, weightOf } from './distribution';

export const PROFILE_VERSION = 1;
export const PROFILE_FILE = 'profile.json';
/** A level in fewer rows could point to a person. */
const LEAST_NAMED = 10;
const STORED_POINTS = 100;
const KEPT_RUNS = 30;

/** Every share is one of all rows. */
const columnProfile = z.object({
  name: z.string(),
  type: z.string(),
  kind: z.enum(['number', 'time', 'flag', 'text', 'vector', 'list', 'other']),
  null_share: z.number(),
  /** Values with their shares. Times are milliseconds since 1970. */
  points: z.array(z.tuple([z.number(), z.number()])),
  /** A bin ends with its edge, and one more follows the last edge. */
  deciles: z.object({ edges: z.array(z.number()), shares: z.array(z.number()) }),
  levels: z.array(z.object({ level: z.string(), share: z.number() })).optional(),
  size: z.number().optional(),
});

const pastRun = z.object({
  started_at: z.string(),
  read: z.number(),
  written: z.number(),
  findings: z.number(),
  seconds: z.number(),
});
const described = z.object({ started_at: z.string(), rows: z.number(), columns: z.array(columnProfile) });

const profileFile = described.extend({
  format_version: z.literal(PROFILE_VERSION),
  /** The run that fitted the state in `model.json`, if that was an earlier one. */
  model_run: described.optional(),
  /** Oldest first, this one last. */
  runs: z.array(pastRun),
});

export type ColumnProfile = z.output<typeof columnProfile>;
/** The columns of one run. */
export type Described = z.output<typeof described>;
/** `_atlas/profile.json`. */
export type ProfileFile = z.output<typeof profileFile>;

/** Nothing if the text is not a profile that this release can read. */
export function parseProfile(text: string): ProfileFile | undefined {
  try {
    return profileFile.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}

/** Stands in for a level of a column that is compared but not written. */
export const levelDigest = (level: string): string =>
  `#${createHash('sha256').update(level).digest('hex').slice(0, 12)}`;

const rounded = (share: number) => Number(share.toPrecision(6));

/** The weight in each bin. */
export function binned(points: Points, edges: readonly number[]): number[] {
  const weights = Array<number>(edges.length + 1).fill(0);
  let bin = 0;
  for (const [value, weight] of points) {
    while (bin < edges.length && value > edges[bin]) bin++;
    weights[bin] += weight;
  }
  return weights;
}

/** A value that is several deciles at once gets a bin to itself, or a column of mostly one value would have one bin. */
function decileEdges(points: Points): number[] {
  const [total, edges] = [weightOf(points), [] as number[]];
  let [reached, decile] = [0, 1];
  for (const [index, [value, weight]] of points.entries()) {
    const first = decile;
    reached += weight;
    while (decile < 10 && reached * (1 + 1e-9) >= (decile * total) / 10) decile++;
    const below = points[index - 1]?.[0];
    if (decile - first > 1 && edges.at(-1) !== (below ?? null))
      edges.push(value - Math.max(Math.abs(value) * 2 ** -52, Number.MIN_VALUE));
    if (decile > first) edges.push(value);
  }
  return edges;
}

/** The levels that may be shown; nothing for free text. */
export function namedLevels({ levels, hasMore }: Distribution): Distribution['levels'] {
  return levels && !hasMore && levels.length <= MOST_LEVELS
    ? levels.filter(([, rows]) => rows >= LEAST_NAMED)
    : undefined;
}

export function describeColumn(
  { name, type, kind }: ProfiledField,
  distribution: Distribution,
  rows: number,
  isWritten: boolean,
): ColumnProfile {
  const { nulls, points, size } = distribution;
  const [share, edges] = [(count: number) => rounded(count / (rows || 1)), decileEdges(points)];
  return {
    ...{ name, type: typeName(type), kind, null_share: share(nulls), size },
    points: thinned(points, STORED_POINTS).map(([value, weight]) => [value, share(weight)]),
    deciles: { edges, shares: binned(points, edges).map(share) },
    levels: namedLevels(distribution)?.map(([level, count]) => ({
      level: isWritten ? level : levelDigest(level),
      share: share(count),
    })),
  };
}

/** The earlier runs with this one after them. */
export function withRun(
  earlier: ProfileFile['runs'],
  { started_at, rows, findings, seconds }: Manifest,
): ProfileFile['runs'] {
  const found = Object.values(findings).reduce((sum, count) => sum + count, 0);
  return [...earlier, { started_at, read: rows.read, written: rows.written, findings: found, seconds }].slice(
    -KEPT_RUNS,
  );
}
