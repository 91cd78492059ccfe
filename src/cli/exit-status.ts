import type { Failure } from '../errors';

/** 2 where the call, the spec or the input's schema is wrong; 1 for any other failure. */
export const exitStatusOf = ({ name }: Failure): number => (name === 'SpecError' || name === 'SchemaError' ? 2 : 1);

/** Fires at the first Ctrl-C or SIGTERM. A second ends the process at once, and its children with it. */
export function stopSignal(onStop: () => void): AbortSignal {
  const stop = new AbortController();
  let first = 0;
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      if (stop.signal.aborted) {
        // Under npm one Ctrl-C arrives twice: from the terminal, and passed on.
        if (Date.now() - first > 500) process.exit(1);
        return;
      }
      first = Date.now();
      onStop();
      stop.abort();
    });
  }
  return stop.signal;
}
