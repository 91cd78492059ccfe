# atlas run examples/custom-step/spec.yaml --plugin examples/custom-step/shouting.ts
name: custom-step
input:
  path: ../book-reviews/reviews.jsonl
steps:
  - shouting: { column: review_text }
output:
  path: out
