import { hashingTf } from './hashing-tf';
import { idf } from './idf';
import { sanitize } from './sanitize';
import { stopWords } from './stop-words';
import { textStats } from './text-stats';
import { tokenize } from './tokenize';

/** The steps that work on text, by their names in a spec. */
export const textSteps = {
  sanitize,
  text_stats: textStats,
  tokenize,
  stop_words: stopWords,
  hashing_tf: hashingTf,
  idf,
};
