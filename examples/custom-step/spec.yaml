# atlas run examples/custom-step/spec.yaml --plugin examples/custom-step/steps.ts
name: custom-step
input:
  path: ../book-reviews/reviews.jsonl
steps:
  - shouting: { column: review_text }
  - relative_length
  - mood
output:
  path: out
