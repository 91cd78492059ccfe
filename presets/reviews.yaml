# A training set from `review_text`: four Delta tables for each of train, validation and test.
name: reviews
steps:
  - sanitize: { column: review_text }
  - split: { weights: { train: 0.7, validation: 0.15, test: 0.15 }, seed: 42 }
  - clean: { column: review_text }
  - text_stats:
      column: clean_text
      as: { text_length: review_length_chars, word_count: review_length_words }
  - filter: review_length_chars >= 10
  # The vocabulary and its weights are fitted on `train` alone.
  - tokenize: { column: clean_text, pattern: " ", as: review_words }
  - stop_words: { column: review_words, as: review_words }
  - count_vectorize: { column: review_words, vocab_size: 5000, as: tfidf_features }
  - idf: { column: tfidf_features, as: tfidf_features }
  # These three need case and punctuation, so they read the masked text.
  - sentiment: { column: review_text }
  - readability: { column: review_text }
  - embed: { column: review_text, as: bert_embedding }
  - drop: [review_words, keyword_density, empty_text_flag]
outputs:
  - path: sentiment_{split}
    format: delta
    exclude: [tfidf_features, bert_embedding]
  - path: tfidf_{split}
    format: delta
    exclude: [sentiment_pos, sentiment_neg, sentiment_neu, sentiment_compound, readability_score, bert_embedding]
  - path: embedded_{split}
    format: delta
    exclude: [sentiment_pos, sentiment_neg, sentiment_neu, sentiment_compound, readability_score, tfidf_features]
  - path: combined_{split}
    format: delta
