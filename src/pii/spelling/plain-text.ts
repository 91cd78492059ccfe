import { Escapes } from './escapes';
import { PlainCopy } from './plain-copy';
import { UrlEncoding } from './url-encoding';

export const ESCAPES = new Escapes();
export const URL_ENCODING = new UrlEncoding();

/** How many spellings within each other are decoded, as in a URL in a URL in JSON. */
export const MAX_LAYERS = 4;

/** Some text with every layer of spelling decoded. It is good until the next `read`. */
export class PlainText {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;
  readonly #copies = Array.from({ length: MAX_LAYERS }, () => new PlainCopy());
  #layers = 0;

  read(bytes: Uint8Array, start: number, end: number, decoders = [ESCAPES, URL_ENCODING]): this {
    [this.bytes, this.start, this.end, this.#layers] = [bytes, start, end, 0];
    for (const copy of this.#copies) {
      if (!decoders.some((decoder) => copy.read(decoder, this.bytes, this.start, this.end))) break;
      [this.bytes, this.start, this.end] = [copy.bytes, 0, copy.size];
      this.#layers++;
    }
    return this;
  }

  startOf(at: number): number {
    let place = at;
    for (let layer = this.#layers - 1; layer >= 0; layer--) place = this.#copies[layer].startOf(place);
    return place;
  }

  endOf(end: number): number {
    let place = end;
    for (let layer = this.#layers - 1; layer >= 0; layer--) place = this.#copies[layer].endOf(place);
    return place;
  }
}
