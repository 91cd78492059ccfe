import type { Vector } from '@duckdb/node-bindings';
import { countNulls, readArray, readValidity } from '../../duckdb/vector-memory';
import type { ProfilePlan } from '../../plan/plan';
import { type Points, type Profile, thinned } from '../../report/distribution';
import { type ScalarFunctions, withCall } from '../bridge/scalar-functions';

const KEPT_BATCHES = 32;
const SAMPLE_ROWS = 4096;
const POINTS = 200;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/**
 * Watches the rows that a task writes. Nulls and splits are counted exactly. Values are copied only from evenly spaced
 * batches, whose spacing doubles as the task goes on, so the cost hardly grows with the rows.
 */
export class Profiler {
  #rows = 0;
  #batches = 0;
  #spacing = 1;
  /** For each kept batch, each column's values, with NaN for null. */
  #kept: Float64Array[][] = [];
  readonly #nulls: number[];
  readonly #splits: number[];

  constructor(private readonly plan: ProfilePlan) {
    this.#nulls = plan.numbers.map(() => 0);
    this.#splits = plan.split?.names.map(() => 0) ?? [];
  }

  /** `query`, but watched. */
  watch(query: string, functions: ScalarFunctions): string {
    const { numbers, split } = this.plan;
    const ids = [...numbers.map(({ id }) => id), ...(split ? [split.index] : [])];
    if (ids.length === 0) return query;
    const name = functions.define(
      ids.map(() => 'double'),
      [],
      (inputs, _, count) => this.#add(inputs, count),
    );
    return withCall(query, `${name}(${ids.map((id) => `${id}::DOUBLE`).join(', ')})`, 'watched');
  }

  #add(inputs: Vector[], count: number): void {
    const numbers = inputs.slice(0, this.#nulls.length);
    this.#rows += count;
    for (const [index, vector] of numbers.entries()) this.#nulls[index] += countNulls(vector, count);
    if (this.plan.split)
      for (const index of readArray(inputs[numbers.length], Float64Array, count)) this.#splits[index]++;
    if (numbers.length === 0 || this.#batches++ % this.#spacing !== 0) return;

    const valuesOf = (vector: Vector) => {
      const [values, valid] = [readArray(vector, Float64Array, count), readValidity(vector, count)];
      if (valid) for (let row = 0; row < count; row++) if (valid[row] === 0) values[row] = Number.NaN;
      return values;
    };
    if (this.#kept.push(numbers.map(valuesOf)) > KEPT_BATCHES) {
      this.#kept = this.#kept.filter((_, index) => index % 2 === 0);
      this.#spacing *= 2;
    }
  }

  finish(): Profile {
    const held = this.#kept.reduce((rows, [first]) => rows + first.length, 0);
    const sampled = Math.min(held, SAMPLE_ROWS);
    // One row from each of `sampled` equal stretches, at a place that follows no period the data could share.
    const places = Array.from({ length: sampled }, (_, i) =>
      Math.floor(((i + ((i * GOLDEN_RATIO) % 1)) * held) / sampled),
    );
    const numbers = this.#nulls.map((nulls, column) => {
      const sample = new Float64Array(sampled);
      for (let i = 0, batch = 0, passed = 0; i < sampled; i++) {
        while (places[i] - passed >= this.#kept[batch][column].length) passed += this.#kept[batch++][column].length;
        sample[i] = this.#kept[batch][column][places[i] - passed];
      }
      const points: Points = [];
      sample.sort();
      for (let from = 0, to = 1; from < sampled; from = to++) {
        while (to < sampled && sample[to] === sample[from]) to++;
        if (Number.isFinite(sample[from])) points.push([sample[from], ((to - from) * this.#rows) / sampled]);
      }
      return { nulls, points: thinned(points, POINTS) };
    });
    return { rows: this.#rows, sampled, numbers, splits: this.#splits };
  }
}
