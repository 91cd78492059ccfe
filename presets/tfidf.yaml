# TF-IDF vectors, equal to those of Spark ML's RegexTokenizer, StopWordsRemover, HashingTF and IDF.
# The text is not sanitized; put `- sanitize: {}` first to mask personal data.
name: tfidf
input:
  columns: [text]
steps:
  - tokenize: { pattern: '\W+', min_length: 2 }
  - stop_words: { language: english }
  - hashing_tf: { num_features: 20000 }
  - idf: {}
output:
  format: json
  columns: [text, words, filtered_words, features]
