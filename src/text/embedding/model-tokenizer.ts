import { readFileSync } from 'node:fs';
import { Tokenizer } from '@huggingface/tokenizers';
import { charStart } from '../batch/code-points';

/** A cut may spoil the tokens of one word, and WordPiece makes at most 100 of a word. */
const SPARE_TOKENS = 110;
const MOST_BYTES = 1 << 20;
const RARE_IDEOGRAPHS = /[\u{20000}-\u{2a6df}\u{2a700}-\u{2b81f}\u{2b920}-\u{2ceaf}\u{2f800}-\u{2fa1f}]/gu;

/** A model's own tokenizer, which reads no more of a long text than the model will see. */
export class ModelTokenizer {
  readonly #tokenizer: Tokenizer;
  readonly #bert: { lowercase?: boolean; handle_chinese_chars?: boolean };
  /** How many special tokens follow a text's own. */
  readonly #closing: number;

  constructor(file: string, configFile: string | undefined) {
    const read = (path: string) => JSON.parse(readFileSync(path, 'utf8'));
    const definition = read(file);
    this.#tokenizer = new Tokenizer(definition, configFile ? read(configFile) : {});
    this.#bert = definition.normalizer?.type === 'BertNormalizer' ? definition.normalizer : {};
    const own = this.#tokenizer.encode('a', { add_special_tokens: false }).ids;
    this.#closing = this.#encode('a')
      .reverse()
      .indexOf(own[own.length - 1]);
  }

  /** At most `limit` token ids, special ones included. */
  ids(bytes: Buffer, start: number, end: number, limit: number): number[] {
    for (let size = 8 * limit; ; size *= 2) {
      const whole = start + size >= end;
      const ids = this.#encode(bytes.toString('utf8', start, whole ? end : charStart(bytes, start + size)));
      if (!whole && ids.length < limit + SPARE_TOKENS && size < MOST_BYTES) continue;
      if (ids.length > limit) ids.splice(limit - this.#closing, ids.length - limit);
      return ids;
    }
  }

  #encode(text: string): number[] {
    // Models are trained with the Rust tokenizer, which has no final sigma and sets apart ideographs beyond U+FFFF too.
    if (this.#bert.lowercase) text = text.replaceAll('Σ', 'σ');
    if (this.#bert.handle_chinese_chars) text = text.replace(RARE_IDEOGRAPHS, ' $& ');
    return this.#tokenizer.encode(text).ids;
  }
}
