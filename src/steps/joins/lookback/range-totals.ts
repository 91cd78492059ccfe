import type { Doubles } from '../../../text/batch/batch';

/** The events of a batch that some row sees. The sorted rows that see one are `from[event]` up to `to[window][event]`. */
export interface Reach {
  count: number;
  /** Each event's place in its batch. */
  rows: Int32Array;
  from: Int32Array;
  to: Int32Array[];
}

/** Takes events in any order, and gives what each row sees of them. An event costs the same however many rows see it. */
export interface RangeTotals {
  add(reach: Reach, values: Doubles): void;
  /** For each row, a total in one window, and how many values went into it. `seen` counts the events, null ones too. */
  finish(window: number, seen: Float64Array): { totals: Float64Array; counts: Float64Array };
}

/** Whole numbers that are noted where a range of rows starts and ends, and added up in one sweep. */
export class RangeCounts {
  /** For each row, what starts there, and then what ends there in each window. */
  readonly #changes: Float64Array;
  readonly #stride: number;

  constructor(
    private readonly rows: number,
    windows: number,
  ) {
    this.#stride = windows + 1;
    this.#changes = new Float64Array((rows + 1) * this.#stride);
  }

  note(amount: number, { from, to }: Reach, event: number): void {
    const stride = this.#stride;
    this.#changes[from[event] * stride] += amount;
    for (let window = 1; window < stride; window++) this.#changes[to[window - 1][event] * stride + window] += amount;
  }

  /** Adds each row's total, times `unit`, to `target`. */
  addTo(target: Float64Array, window: number, unit: number): Float64Array {
    for (let row = 0, at = 0, held = 0; row < this.rows; row++, at += this.#stride) {
      held += this.#changes[at] - this.#changes[at + window + 1];
      if (held !== 0) target[row] += held * unit;
    }
    return target;
  }
}

/** A double is cut into whole multiples of some powers of two, each below 2^26, and those add up exactly. */
const LIMB_BITS = 26;
/** The limb whose unit is 1. Three more count the infinities and the nulls. NaN counts as both infinities. */
const [ONES, ABOVE_ALL, BELOW_ALL, NULLS] = [42, 82, 83, 84];
const UNITS = Float64Array.from({ length: ABOVE_ALL }, (_, limb) =>
  Math.max(Number.MIN_VALUE, 2 ** (LIMB_BITS * (limb - ONES))),
);

/** Sums that no order of the events changes, and in which a value leaves no trace once it has left the window. */
export class RangeSums implements RangeTotals {
  readonly #limbs: (RangeCounts | undefined)[] = Array(NULLS + 1).fill(undefined);

  constructor(
    private readonly rows: number,
    private readonly windows: number,
  ) {}

  add(reach: Reach, { values, valid }: Doubles): void {
    const words = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
    for (let event = 0; event < reach.count; event++) {
      const row = reach.rows[event];
      let rest = values[row];
      if (valid !== null && valid[row] === 0) this.#note(NULLS, 1, reach, event);
      else if ((rest << 6) >> 6 === rest) {
        if (rest !== 0) this.#note(ONES, rest, reach, event);
      } else if (!Number.isFinite(rest)) {
        if (!(rest < 0)) this.#note(ABOVE_ALL, 1, reach, event);
        if (!(rest > 0)) this.#note(BELOW_ALL, 1, reach, event);
      } else {
        const exponent = ((words[2 * row + 1] >>> 20) & 0x7ff) - 1023;
        for (let limb = ONES + Math.floor(exponent / LIMB_BITS); rest !== 0; limb--) {
          const piece = Math.trunc(rest / UNITS[limb]);
          rest -= piece * UNITS[limb];
          if (piece !== 0) this.#note(limb, piece, reach, event);
        }
      }
    }
  }

  #note(limb: number, amount: number, reach: Reach, event: number): void {
    this.#limbs[limb] ??= new RangeCounts(this.rows, this.windows);
    this.#limbs[limb].note(amount, reach, event);
  }

  finish(window: number, seen: Float64Array) {
    const totals = new Float64Array(this.rows);
    for (let limb = BELOW_ALL; limb >= 0; limb--) {
      this.#limbs[limb]?.addTo(
        totals,
        window,
        limb === ABOVE_ALL ? Infinity : limb === BELOW_ALL ? -Infinity : UNITS[limb],
      );
    }
    return { totals, counts: this.#limbs[NULLS]?.addTo(seen.slice(), window, -1) ?? seen };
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

  add({ count, rows, from, to }: Reach, { values, valid }: Doubles): void {
    for (const [window, tree] of this.#trees.entries()) {
      for (let event = 0; event < count; event++) {
        if (valid?.[rows[event]] === 0) continue;
        const value = values[rows[event]];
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
