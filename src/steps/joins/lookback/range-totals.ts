import type { Doubles } from '../../../text/batch/batch';

/** For a batch of events, the sorted rows that see each: from `from[event]` up to `to[window][event]`. */
export interface Reach {
  count: number;
  from: Int32Array;
  to: Int32Array[];
}

/** Takes events in any order, and gives what each row sees of them. An event costs the same however many rows see it. */
export interface RangeTotals {
  add(reach: Reach, values: Doubles): void;
  /** For each row, a total in one window. `counts` is 0 where it saw no value. */
  finish(window: number): { totals: Float64Array; counts: Float64Array };
}

/** A double is cut into whole multiples of these powers of two, each below 2^26, and those add up exactly. */
const LIMB_BITS = 26;
const UNITS = Float64Array.from({ length: 81 }, (_, limb) => 2 ** (LIMB_BITS * limb - 1074));
/** Further rows of the same table count the infinities and all values. NaN counts as both infinities. */
const [ABOVE_ALL, BELOW_ALL, COUNT] = [81, 82, 83];

/** Sums that no order of the events changes, and in which a value leaves no trace once it has left the window. */
export class RangeSums implements RangeTotals {
  /** By limb: for each row, what starts there, and then what ends there in each window. */
  readonly #changes: (Float64Array | undefined)[] = Array(COUNT + 1).fill(undefined);
  readonly #stride: number;

  constructor(
    private readonly rows: number,
    windows: number,
  ) {
    this.#stride = windows + 1;
  }

  add(reach: Reach, { values, valid }: Doubles): void {
    const words = new Uint32Array(values.buffer, values.byteOffset, 2 * reach.count);
    for (let event = 0; event < reach.count; event++) {
      if (reach.from[event] < 0 || (valid !== null && valid[event] === 0)) continue;
      this.#change(COUNT, 1, reach, event);
      let rest = values[event];
      const exponent = (words[2 * event + 1] >>> 20) & 0x7ff;
      if (exponent === 0x7ff) {
        if (!(rest < 0)) this.#change(ABOVE_ALL, 1, reach, event);
        if (!(rest > 0)) this.#change(BELOW_ALL, 1, reach, event);
        continue;
      }
      for (let limb = ((exponent + 2 * LIMB_BITS - 1) / LIMB_BITS) | 0; rest !== 0; limb--) {
        const piece = Math.trunc(rest / UNITS[limb]);
        rest -= piece * UNITS[limb];
        if (piece !== 0) this.#change(limb, piece, reach, event);
      }
    }
  }

  #change(limb: number, amount: number, { from, to }: Reach, event: number): void {
    const stride = this.#stride;
    this.#changes[limb] ??= new Float64Array((this.rows + 1) * stride);
    const changes = this.#changes[limb];
    changes[from[event] * stride] += amount;
    for (let window = 1; window < stride; window++) changes[to[window - 1][event] * stride + window] += amount;
  }

  finish(window: number) {
    const [totals, counts] = [new Float64Array(this.rows), new Float64Array(this.rows)];
    for (let limb = COUNT; limb >= 0; limb--) {
      const changes = this.#changes[limb];
      if (!changes) continue;
      const target = limb === COUNT ? counts : totals;
      const unit = limb === COUNT ? 1 : limb === ABOVE_ALL ? Infinity : limb === BELOW_ALL ? -Infinity : UNITS[limb];
      for (let row = 0, at = 0, held = 0; row < this.rows; row++, at += this.#stride) {
        held += changes[at] - changes[at + window + 1];
        if (held !== 0) target[row] += held * unit;
      }
    }
    return { totals, counts };
  }
}

/** The greatest value that each row sees. A range of rows is noted in a few nodes of a binary tree over them. */
export class RangeMaxima implements RangeTotals {
  readonly #trees: Float64Array[];

  constructor(
    private readonly rows: number,
    windows: number,
  ) {
    this.#trees = Array.from({ length: windows }, () => new Float64Array(2 * rows).fill(-Infinity));
  }

  add({ count, from, to }: Reach, { values, valid }: Doubles): void {
    for (const [window, tree] of this.#trees.entries()) {
      for (let event = 0; event < count; event++) {
        if (from[event] < 0 || valid?.[event] === 0) continue;
        const value = values[event];
        for (
          let low = from[event] + this.rows, high = to[window][event] + this.rows;
          low < high;
          low >>= 1, high >>= 1
        ) {
          if (low & 1) tree[low] = Math.max(tree[low++], value);
          if (high & 1) tree[--high] = Math.max(tree[high], value);
        }
      }
    }
  }

  finish(window: number) {
    const tree = this.#trees[window];
    for (let node = 2; node < tree.length; node++) tree[node] = Math.max(tree[node], tree[node >> 1]);
    const totals = tree.subarray(this.rows);
    return { totals, counts: totals.map((value) => Number(value > -Infinity)) };
  }
}
