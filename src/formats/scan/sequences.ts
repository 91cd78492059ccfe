/** Enough requests in flight to hide S3's latency. */
export const FILES_AT_ONCE = 16;

/** The results of `work` in order, with up to `width` calls under way. However it ends, no call is left running. */
export async function* inOrder<T, R>(
  items: Iterable<T> | AsyncIterable<T>,
  width: number,
  work: (item: T) => Promise<R>,
): AsyncGenerator<R> {
  const running: Promise<R>[] = [];
  try {
    for await (const item of items) {
      const result = work(item);
      // A failure is thrown in its turn.
      result.catch(() => {});
      if (running.push(result) >= width) yield await (running.shift() as Promise<R>);
    }
    while (running.length) yield await (running.shift() as Promise<R>);
  } finally {
    await Promise.allSettled(running);
  }
}

/** Groups neighbours that have the same key. */
export function runsOf<T>(items: readonly T[], keyOf: (item: T, index: number) => unknown): T[][] {
  const runs: T[][] = [];
  let last: unknown;
  for (const [index, item] of items.entries()) {
    const key = keyOf(item, index);
    if (index && key === last) runs[runs.length - 1].push(item);
    else runs.push([item]);
    last = key;
  }
  return runs;
}
