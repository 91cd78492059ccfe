import { type ChildProcess, fork } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Limits } from '../../../activities/create-activities';
import { processState } from '../../../activities/private-queue';
import { describeCall, timedOut } from '../../../workflows/call-policy';
import type { EngineOptions } from '../../engine/protocol';
import { AtlasError, fromFailure } from '../../errors';
import { packageFile } from '../../package-root';
import type { Log } from '../log';
import { tether } from '../tether';
import type { ComputeCall, ComputeNotice, ComputeReply } from './compute-main';

/** A process found stopped this many times in a row, a second apart, is given up. */
const STOPPED_CHECKS = 10;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** By default glibc hands each freed buffer back to the system, and the next batch pays to fault it in again. */
const MALLOC_SETTINGS = {
  MALLOC_MMAP_THRESHOLD_: String(32 << 20),
  MALLOC_TRIM_THRESHOLD_: String(128 << 20),
  MALLOC_ARENA_MAX: '2',
};

/** A child process that runs the engine, with a temporary folder of its own that goes when it does. */
export class ComputeProcess {
  /** False once it has died or been told to. */
  usable = true;
  readonly #child: ChildProcess;
  readonly #ended: Promise<string>;
  #settle: ((outcome: ComputeReply | string) => void) | undefined;

  /** `engine` is the path of a module that exports `createEngine`. */
  constructor(engine: string, options: EngineOptions, log: Log) {
    const scratch = mkdtempSync(join(tmpdir(), 'atlas-compute-'));
    // What a crashing library prints may quote the data.
    const output = process.env.ATLAS_DEBUG ? 2 : 'ignore';
    this.#child = fork(packageFile('dist/src/runtime/compute/compute-main.js'), [engine, JSON.stringify(options)], {
      execArgv: [],
      env: { ...MALLOC_SETTINGS, ...process.env, TMPDIR: scratch, TEMP: scratch, TMP: scratch },
      stdio: ['ignore', output, output, 'ipc'],
    });
    tether(this.#child, scratch);
    this.#child.on('message', (reply: ComputeReply | ComputeNotice) => {
      if ('notice' in reply) return log('NOTICE', reply.notice);
      if (reply.fatal) this.kill();
      this.#settle?.(reply);
    });
    this.#ended = new Promise((resolve) => {
      this.#child.on('exit', (status, signal) => resolve(signal ?? `status ${status}`));
      this.#child.on('error', (error: NodeJS.ErrnoException) => this.#child.pid ?? resolve(`${error.code}`));
    });
    this.#ended.then((how) => {
      this.usable = false;
      this.#settle?.(how);
    });
  }

  /** One call at a time. A limit kills the process, so when this settles the call has stopped for good. */
  async run(call: ComputeCall, { signal, timeoutSeconds }: Limits): Promise<unknown> {
    const kill = () => this.kill();
    let stopped = 0;
    const watch = setInterval(() => {
      stopped = processState(this.#child.pid ?? 0) === 'T' ? stopped + 1 : 0;
      if (stopped >= STOPPED_CHECKS) kill();
    }, 1000);
    let overran = false;
    const timer = setTimeout(
      () => {
        overran = true;
        kill();
      },
      Math.min(timeoutSeconds * 1000, LONGEST_TIMER_MS),
    );
    signal?.addEventListener('abort', kill);
    const outcome = await new Promise<ComputeReply | string>((resolve) => {
      this.#settle = resolve;
      this.#child.send(call, (error) => error && kill());
    });
    this.#settle = undefined;
    clearInterval(watch);
    clearTimeout(timer);
    signal?.removeEventListener('abort', kill);

    if (typeof outcome === 'object') {
      if (outcome.failure) throw fromFailure(outcome.failure);
      return outcome.result;
    }
    signal?.throwIfAborted();
    const name = describeCall(call.method, call.argument);
    if (overran) throw timedOut(name, timeoutSeconds);
    const mend =
      stopped >= STOPPED_CHECKS
        ? 'It had been stopped by a signal.'
        : 'If memory ran out, lower --workers or "input.partition_size".';
    const message = `${name} lost its compute process (${outcome}). ${mend}`;
    throw new AtlasError('process_died', message, { retryable: true });
  }

  kill(): void {
    this.usable = false;
    this.#child.kill('SIGKILL');
  }
}
