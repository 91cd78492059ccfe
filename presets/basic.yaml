# Masks personal data in `text`, and adds four simple features.
name: basic
input:
  columns: [text]
steps:
  # The features are measured on the text lower-cased, with every match removed.
  - sanitize: { action: remove, lowercase: true, as: measured }
  - text_stats: { column: measured }
  # The text that is written keeps its case, and shows a mask such as <EMAIL> for each match.
  - sanitize: {}
output:
  format: parquet
  columns: [text, text_length, word_count, keyword_density, empty_text_flag]
