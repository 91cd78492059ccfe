import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { packageFile } from '../../../package-root';
import type { ScanJob } from './scan-block';

/** Threads that scan blocks while planning. They never touch DuckDB, so ending them is safe. */
export class ScanPool {
  readonly #all: Worker[];
  readonly #idle: Worker[];
  readonly #waiting: ((thread: Worker) => void)[] = [];
  #failure: unknown;

  /** `module` is a `TextFormat`'s. */
  constructor(module: string, threads: number) {
    const entry = packageFile('dist/src/formats/scan/text/scan-thread.js');
    this.#all = Array.from({ length: threads }, () =>
      new Worker(entry, { workerData: module, execArgv: [] }).on('error', (error) => {
        this.#failure = error;
      }),
    );
    this.#idle = [...this.#all];
  }

  async scan<Result>(job: ScanJob): Promise<Result> {
    const thread = this.#idle.pop() ?? (await new Promise<Worker>((resolve) => this.#waiting.push(resolve)));
    try {
      if (this.#failure) throw this.#failure;
      // Small buffers share their memory with others.
      const { buffer, length } = job.bytes;
      thread.postMessage(job, buffer.byteLength === length ? [buffer as ArrayBuffer] : []);
      return (await once(thread, 'message'))[0];
    } finally {
      const next = this.#waiting.shift();
      if (next) next(thread);
      else this.#idle.push(thread);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#all.map((thread) => thread.terminate()));
  }
}
