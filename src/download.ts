import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';

const STALLED_MS = 30_000;

export interface DownloadOptions {
  /** A closed network often drops packets instead of refusing them. */
  firstByteMs?: number;
  /** Called with the number of bytes so far. */
  progress?(received: number): void;
}

/** Saves what is at `url` to `file`, and returns its SHA-256. Gives up on a server that falls silent. */
export async function download(url: string, file: string, options: DownloadOptions = {}): Promise<string> {
  const stop = new AbortController();
  const giveUpAfter = (ms: number) => setTimeout(() => stop.abort(new Error('it does not answer')), ms);
  const hash = createHash('sha256');
  let timer = giveUpAfter(options.firstByteMs ?? STALLED_MS);
  try {
    const { ok, status, body } = await fetch(url, { signal: stop.signal });
    if (!ok || !body) throw new Error(`HTTP ${status}`);
    clearTimeout(timer);
    timer = giveUpAfter(STALLED_MS);
    let received = 0;
    await pipeline(async function* () {
      for await (const chunk of body) {
        timer.refresh();
        hash.update(chunk);
        received += chunk.length;
        options.progress?.(received);
        yield chunk;
      }
    }, createWriteStream(file));
    return hash.digest('hex');
  } finally {
    clearTimeout(timer);
  }
}
