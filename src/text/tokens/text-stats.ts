import { reserve, type Texts } from '../batch/batch';
import { RowWindows } from '../batch/row-windows';

export interface TextStats {
  /** Code points in each row. */
  lengths: Int32Array;
  /** Runs of characters that are not Unicode's White_Space. */
  words: Int32Array;
}

const counters: Record<string, RowWindows> = {};

/** A function that measures batches. Its result is good until its next call. */
export function textStats(): (texts: Texts) => TextStats {
  const stats: TextStats = { lengths: new Int32Array(0), words: new Int32Array(0) };
  return (texts) => {
    const lengths = reserve(stats.lengths, texts.count);
    const words = reserve(stats.words, texts.count);
    const name = texts.cased ? 'countLowered' : 'count';
    counters[name] ??= new RowWindows('text', name);
    counters[name].each(texts.cased ?? texts, ({ first, last, output }) => {
      for (let row = first, at = 0; row < last; row++, at += 2) {
        lengths[row] = output[at];
        words[row] = output[at + 1];
      }
    });
    return Object.assign(stats, { lengths, words });
  };
}
