import { clean } from './clean';
import { countVectorize } from './count-vectorize';
import { embed } from './embed';
import { hashingTf } from './hashing-tf';
import { idf } from './idf';
import { keywords } from './keywords';
import { language } from './language';
import { ngrams } from './ngrams';
import { readability } from './readability';
import { sanitize } from './sanitize';
import { sentiment } from './sentiment';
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
  clean,
  keywords,
  language,
  ngrams,
  count_vectorize: countVectorize,
  sentiment,
  readability,
  embed,
};
