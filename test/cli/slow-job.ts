const slow =
  "list_sum(list_transform(range(99999), lambda a: len(list_filter(range(999), lambda b: md5((a + b + id)::varchar) < '1'))))";

/** The files of a job, `slow.json`, that takes minutes over its one row. */
export const slowJob = {
  'slow.jsonl': '{"id": 1}\n',
  'slow.json': JSON.stringify({
    input: { path: 'slow.jsonl' },
    steps: [{ derive: { slow } }],
    output: { path: 'out' },
  }),
};
