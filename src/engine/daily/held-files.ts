import { findColumn } from '../../columns';
import type { InputFile } from '../../formats/scan/reader';
import type { Batch, HeldFile, NewBatch, Slice } from '../commit/held/held-format';
import type { TargetState } from './target-state';

export type HeldBatch = NewBatch & Partial<Pick<Batch, 'id' | 'revision'>> & { state: TargetState };

/** Slices with no value in common for some column take different rows of a file. */
function overlap(one: Slice = {}, other: Slice = {}): boolean {
  const others = Object.entries(other).map(([name, values]) => ({ name, values: values.map(String) }));
  return Object.entries(one).every(([name, values]) => {
    const theirs = findColumn(others, name)?.values;
    return !theirs || values.some((value) => theirs.includes(String(value)));
  });
}

/** What an output holds of a job's input, over all the targets that its placeholders give it. */
export class HeldFiles {
  /** Oldest first. */
  readonly batches: HeldBatch[];
  readonly #latest = new Map<string, HeldFile>();
  readonly #readBy = new Map<string, HeldBatch>();

  constructor(states: readonly TargetState[], slice: Slice | undefined) {
    const all = states.flatMap((state) => [...state.batches, ...state.recovered].map((batch) => ({ ...batch, state })));
    this.batches = all.filter((batch) => overlap(batch.slice, slice));
    // One target's batches are in order, whatever the clocks said.
    if (states.length > 1) this.batches.sort((a, b) => a.at - b.at);
    for (const batch of this.batches) {
      for (const file of batch.files) {
        this.#latest.set(file[0], file);
        if (!batch.seen) this.#readBy.set(file[0], batch);
      }
    }
  }

  get(path: string): HeldFile | undefined {
    return this.#latest.get(path);
  }

  /** The last batch that took rows from the file. */
  readBy(path: string): HeldBatch | undefined {
    return this.#readBy.get(path);
  }
}

export const heldFile = ({ path, size, version }: InputFile, content?: string): HeldFile =>
  content ? [path, size, version, content] : [path, size, version];
