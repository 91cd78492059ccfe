import { reserve, type Tokens } from '../batch/batch';
import { TermTable } from './term-table';

/** Counts since the last spill. Term `id` occurred `occurrences[id]` times, in `documents[id]` rows. */
export interface TermCounts {
  terms: TermTable;
  occurrences: Float64Array;
  documents: Float64Array;
}

const MOST_BYTES = 32 << 20;

/** Counts terms in bounded memory: when the table is full it is handed to `spill`, and counting starts afresh. */
export class TermTally {
  rows = 0;
  readonly #terms = new TermTable();
  #occurrences = new Float64Array(1024);
  #documents = new Float64Array(1024);
  /** The number of the last row that held each term. */
  #lastRows = new Float64Array(1024);

  constructor(
    private readonly spill: (counts: TermCounts) => void,
    private readonly mostTerms = 1_000_000,
  ) {}

  /** Rows whose byte in `selected` is 0 are left out. */
  add({ count, offsets, bytes, starts, ends }: Tokens, selected: Uint8Array | null): void {
    const terms = this.#terms;
    for (let row = 0; row < count; row++) {
      if (selected?.[row] === 0) continue;
      const number = ++this.rows;
      for (let token = offsets[row]; token < offsets[row + 1]; token++) {
        const id = terms.add(bytes, starts[token], ends[token]);
        if (id === this.#occurrences.length) this.#grow();
        this.#occurrences[id]++;
        this.#documents[id] += Number(this.#lastRows[id] !== number);
        this.#lastRows[id] = number;
      }
      // Only between rows, or a row could count twice for a term.
      if (terms.size >= this.mostTerms || terms.offsets[terms.size] >= MOST_BYTES) this.flush();
    }
  }

  flush(): void {
    this.spill({ terms: this.#terms, occurrences: this.#occurrences, documents: this.#documents });
    this.#terms.clear();
    this.#occurrences.fill(0);
    this.#documents.fill(0);
  }

  #grow(): void {
    const length = this.#terms.size;
    this.#occurrences = reserve(this.#occurrences, length);
    this.#documents = reserve(this.#documents, length);
    this.#lastRows = reserve(this.#lastRows, length);
  }
}
