import type { Vector } from '@duckdb/node-bindings';
import { countNulls, readArray, readValidity } from '../../duckdb/vector-memory';
import type { ProfileKind, ProfilePlan } from '../../plan/plan';
import { type Distribution, type Points, type Profile, thinned } from '../../report/distribution';
import { type ScalarFunctions, withCall } from '../bridge/scalar-functions';
import { LevelCounter } from './level-counter';

/** The most rows that a task's sample holds. It is halved when it gets there. */
const SAMPLE_ROWS = { shown: 4096, compared: 65_536 };
const SKIPPING_STRETCH = 16;
const POINTS = { least: 40, most: 200, ofAllColumns: 10_000, compared: 1000 };

/** What the profiler is shown of each kind of column. A text's entries give it the lengths. */
const SHOWN: Record<ProfileKind, (id: string) => string> = {
  text: (id) => id,
  number: (id) => `${id}::DOUBLE`,
  flag: (id) => `${id}::DOUBLE`,
  time: (id) => `CASE WHEN isfinite(${id}) THEN epoch_ms(${id})::DOUBLE WHEN ${id} IS NOT NULL THEN 'NaN' END`,
  vector: (id) => `len(${id}.values)::DOUBLE`,
  list: (id) => `len(${id})::DOUBLE`,
  other: (id) => `CASE WHEN ${id} IS NOT NULL THEN 'NaN'::DOUBLE END`,
};

function pointsOf(sample: Float64Array, weight: number, limit: number): Points {
  const points: Points = [];
  sample.sort();
  for (let from = 0, to = 1; from < sample.length; from = to++) {
    while (to < sample.length && sample[to] === sample[from]) to++;
    if (Number.isFinite(sample[from])) points.push([sample[from], (to - from) * weight]);
  }
  return thinned(points, limit);
}

/**
 * Watches the rows that a task writes. Nulls, levels and splits are counted exactly. Values are sampled: one row from
 * each stretch, at a place that follows no period the data could share. Stretches double as the task goes on.
 */
export class Profiler {
  #rows = 0;
  #stretch = 1;
  /** Only one batch in `spacing` is sampled, and stretches count the rows of those. */
  #spacing = 1;
  #batches = 0;
  #offered = 0;
  /** The number of the next row to sample, and how many are held. */
  #next = 0;
  #held = 0;
  #random = 1;
  readonly #room: number;
  /** For each column, and then for the split, the sampled values, with NaN for null. */
  readonly #samples: Float64Array[];
  readonly #nulls: number[];
  readonly #sizes: (number | undefined)[] = [];
  readonly #levels: (LevelCounter | undefined)[];
  readonly #splits: number[];

  constructor(private readonly plan: ProfilePlan) {
    const { columns, split } = plan;
    this.#room =
      columns.some(({ compared }) => compared) && columns.length <= 100 ? SAMPLE_ROWS.compared : SAMPLE_ROWS.shown;
    this.#samples = [...columns, split].map(() => new Float64Array(this.#room + 2048));
    this.#nulls = columns.map(() => 0);
    this.#levels = columns.map(({ kind, compared }) =>
      kind === 'text' ? new LevelCounter(compared === true) : undefined,
    );
    this.#splits = split?.names.map(() => 0) ?? [];
  }

  /** `query`, but watched. Its function gets the columns, the split, and then the size of each vector. */
  watch(query: string, functions: ScalarFunctions): string {
    const { columns, split } = this.plan;
    const sizes = columns
      .filter(({ kind }) => kind === 'vector')
      .map(({ id }) => `coalesce(${id}.size, len(${id}.values), 0)::DOUBLE`);
    const args = [...columns.map(({ id, kind }) => SHOWN[kind](id)), `${split?.index ?? 0}::DOUBLE`, ...sizes];
    const name = functions.define(
      args.map((_, index) => (columns[index]?.kind === 'text' ? 'text' : 'double')),
      [],
      (inputs, _, count) => this.#add(inputs, count),
    );
    return withCall(query, `${name}(${args.join(', ')})`, 'watched');
  }

  /** A whole number below `bound`, the same on every run. */
  #draw(bound: number): number {
    this.#random = (Math.imul(this.#random, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.#random / 2 ** 32) * bound);
  }

  #add(inputs: Vector[], count: number): void {
    const { columns } = this.plan;
    const picks: number[] = [];
    const offered = this.#batches++ % this.#spacing === 0 ? count : 0;
    while (this.#next < this.#offered + offered) {
      picks.push(this.#next - this.#offered);
      this.#next = (Math.floor(this.#next / this.#stretch) + 1) * this.#stretch + this.#draw(this.#stretch);
    }
    const keep = (column: number, values: Float64Array | Uint32Array, width: number, valid: Uint8Array | null) => {
      const sample = this.#samples[column];
      for (let i = 0; i < picks.length; i++)
        sample[this.#held + i] = valid?.[picks[i]] === 0 ? Number.NaN : values[picks[i] * width];
    };

    const splits = this.plan.split && readArray(inputs[columns.length], Float64Array, count);
    if (splits) {
      for (let row = 0; row < count; row++) this.#splits[splits[row]]++;
      keep(columns.length, splits, 1, null);
    }
    let sizes = columns.length + 1;
    for (const [index, { kind }] of columns.entries()) {
      const [vector, nulls] = [inputs[index], countNulls(inputs[index], count)];
      const valid = nulls > 0 ? readValidity(vector, count) : null;
      this.#nulls[index] += nulls;
      if (kind === 'text') {
        const words = readArray(vector, Uint32Array, 4 * count);
        keep(index, words, 4, valid);
        this.#levels[index]?.add(vector, words, valid, splits);
      } else if (picks.length > 0) keep(index, readArray(vector, Float64Array, count), 1, valid);
      if (kind === 'vector')
        this.#sizes[index] = Math.max(this.#sizes[index] ?? 0, ...readArray(inputs[sizes++], Float64Array, count));
    }
    this.#rows += count;
    this.#offered += offered;
    this.#held += picks.length;
    if (this.#held >= this.#room) this.#halve();
  }

  #halve(): void {
    const kept = Array.from({ length: this.#held >> 1 }, (_, pair) => 2 * pair + this.#draw(2));
    for (const sample of this.#samples) for (let i = 0; i < kept.length; i++) sample[i] = sample[kept[i]];
    this.#held = kept.length;
    // Once there are many batches, passing over whole ones saves copying them.
    if (this.#stretch >= SKIPPING_STRETCH) this.#spacing *= 2;
    else this.#stretch *= 2;
  }

  finish(): Profile {
    const { columns, split } = this.plan;
    const [samples, weight] = [this.#samples.map((sample) => sample.subarray(0, this.#held)), this.#rows / this.#held];
    const usual = Math.max(POINTS.least, Math.min(POINTS.most, POINTS.ofAllColumns / columns.length));
    const numbers = columns.map(({ compared }, index): Distribution => {
      const among = (isTraining: boolean) =>
        pointsOf(
          samples[index].filter((_, row) => (samples[columns.length][row] === 0) === isTraining),
          weight,
          usual,
        );
      return {
        nulls: this.#nulls[index],
        // Before the next line, which sorts the sample.
        bySplit: split && [among(true), among(false)],
        points: pointsOf(samples[index], weight, compared ? POINTS.compared : usual),
        ...this.#levels[index]?.finish(),
        size: this.#sizes[index],
      };
    });
    return { rows: this.#rows, sampled: this.#held, numbers, splits: this.#splits };
  }
}
