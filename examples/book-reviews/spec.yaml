# A small training set for predicting ratings. `atlas run reviews -i reviews.jsonl -o out` makes a fuller one,
# with embeddings.
name: book-reviews
input:
  path: reviews.jsonl
steps:
  - sanitize: { column: review_text }
  - filter: length(review_text) >= 10
  - split: { key: [id], stratify: rating, weights: { train: 0.8, test: 0.2 } }
  - sentiment: { column: review_text }
  - readability: { column: review_text }
  - tokenize: { column: review_text }
  - stop_words: {}
  - count_vectorize: { min_df: 2 }
  - idf: {}
output:
  path: out/{split}
  columns: [id, rating, sentiment_compound, readability_score, features]
