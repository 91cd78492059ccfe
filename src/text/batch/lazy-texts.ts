import type { Texts } from './batch';

/** Rows that are null where those of `like` are, and whose text is made only if it is read. */
export class LazyTexts implements Texts {
  readonly kind = 'text';
  readonly count: number;
  readonly valid: Uint8Array | null;
  readonly edited: Texts['edited'];
  readonly cased: Texts['cased'];
  readonly #make: () => Texts;
  #made: Texts | undefined;

  constructor(like: Texts, { edited, cased }: Pick<Texts, 'edited' | 'cased'>, make: () => Texts) {
    this.count = like.count;
    this.valid = like.valid;
    this.edited = edited;
    this.cased = cased;
    this.#make = make;
  }

  get bytes(): Uint8Array {
    return this.#texts().bytes;
  }

  get starts(): Int32Array {
    return this.#texts().starts;
  }

  get ends(): Int32Array {
    return this.#texts().ends;
  }

  #texts(): Texts {
    this.#made ??= this.#make();
    return this.#made;
  }
}
