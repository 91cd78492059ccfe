import { reserve, type Vectors } from '../batch/batch';

/** In how many of `documents` rows each index had a value above zero. Indices ascend; absent ones never did. */
export interface Frequencies {
  size: number;
  documents: number;
  indices: number[];
  frequencies: number[];
}

function tally(
  counts: Float64Array,
  seen: number[],
  indices: Int32Array,
  values: Float64Array,
  first: number,
  last: number,
) {
  for (let entry = first; entry < last; entry++) {
    const index = indices[entry];
    if (values[entry] > 0 && counts[index]++ === 0) seen.push(index);
  }
}

/** Counts document frequencies. Only the memory of the indices that occur is touched, however large `size` is. */
export class FrequencyCounter {
  #documents = 0;
  readonly #counts: Float64Array;
  readonly #seen: number[] = [];

  constructor(readonly size: number) {
    this.#counts = new Float64Array(size);
  }

  /** Null rows, and rows whose byte in `selected` is 0, are no documents. */
  add({ count, valid, offsets, indices, values }: Vectors, selected: Uint8Array | null): void {
    const counts = this.#counts;
    for (let row = 0; row < count; row++) {
      if (valid?.[row] === 0 || selected?.[row] === 0) continue;
      this.#documents++;
      tally(counts, this.#seen, indices, values, offsets[row], offsets[row + 1]);
    }
  }

  merge({ documents, indices, frequencies }: Frequencies): void {
    this.#documents += documents;
    indices.forEach((index, entry) => {
      if (this.#counts[index] === 0) this.#seen.push(index);
      this.#counts[index] += frequencies[entry];
    });
  }

  result(): Frequencies {
    const indices = Array.from(Int32Array.from(this.#seen).sort());
    const frequencies = indices.map((index) => this.#counts[index]);
    return { size: this.size, documents: this.#documents, indices, frequencies };
  }
}

/** Multiplies vectors by Spark's weights, ln((documents + 1) / (frequency + 1)), or by 0 below `minFrequency`. */
export function idfScaler(learnt: Frequencies, minFrequency: number): (vectors: Vectors) => Vectors {
  const weigh = (frequency: number) =>
    frequency < minFrequency ? 0 : Math.log((learnt.documents + 1) / (frequency + 1));
  // Slot 0 serves every index that was never seen, so that `slots` stays untouched for them.
  const weights = Float64Array.from([0].concat(learnt.frequencies), weigh);
  const slots = new Int32Array(learnt.size);
  learnt.indices.forEach((index, entry) => {
    slots[index] = entry + 1;
  });
  let buffer = new Float64Array(0);
  return (vectors) => {
    const { count, offsets, indices, values } = vectors;
    buffer = reserve(buffer, offsets[count]);
    const scaled = buffer;
    for (let entry = offsets[0], last = offsets[count]; entry < last; entry++) {
      scaled[entry] = values[entry] * weights[slots[indices[entry]]];
    }
    return { ...vectors, values: scaled };
  };
}
