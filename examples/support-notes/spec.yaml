# What `npm start` runs: support notes in, masked text and features out.
name: support-notes
input:
  path: notes # region=… folders become a column
  partition_size: 20KB # tiny, so that this small sample fans out; the default suits real data
steps:
  - sanitize: {}
  - text_stats: {}
  - filter: word_count > 0
  - sentiment: {}
  - keywords:
      dictionaries:
        outage: [down, timed out, slow]
        billing: [invoice, refund, charge, price]
checks:
  - { name: one_row_each, unique: [id] }
  - { name: nothing_personal, no_pii: [text] }
output:
  path: out
