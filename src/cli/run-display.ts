import { closeSync } from 'node:fs';
import { describeProgress, type Progress } from '../../workflows/progress';
import type { Manifest } from '../manifest';
import type { Log } from '../runtime/log';
import { logLine, openLogFile } from './logger';
import { progressBar } from './progress-bar';
import { summary } from './summary';
import { isTerminal, paintFor, plain, printable } from './terminal';

const LINE_EVERY_MS = 5000;
const CLEAR_LINE = '\r\x1b[2K';

/** What a user sees of one run on standard error: a live bar or plain lines, then a summary. It keeps the log file too. */
export class RunDisplay {
  readonly #live = isTerminal(process.stderr);
  readonly #paint = paintFor(process.stderr);
  #file: ReturnType<typeof openLogFile> | undefined;
  /** Lines from before the run had a name to call its file by. */
  #early = '';
  #progress: Progress | undefined;
  #stageBegan = performance.now();
  #lastLine = 0;
  #timer: NodeJS.Timeout | undefined;

  /** `began` is on the clock of `performance.now()`, which starts with the process. */
  constructor(private readonly began = 0) {}

  open(name: string): void {
    try {
      this.#file = openLogFile(name);
      this.#file.write(this.#early);
    } catch (error) {
      this.log(
        'WARNING',
        `This run has no log file, as logs/ cannot be written (${(error as { code: string }).code}).`,
      );
    }
    this.log('INFO', `Running ${name}.`);
  }

  readonly log: Log = (level, message) => {
    this.#record(level, message);
    if (level === 'NOTICE') this.#print(this.#paint('dim', printable(message)));
    else if (level !== 'INFO') this.#print(`${this.#paint('yellow', 'warning:')} ${printable(message)}`);
  };

  readonly progress = (progress: Progress): void => {
    const [before, now] = [this.#progress, performance.now()];
    const entered = progress.phase !== before?.phase || progress.stage !== before.stage;
    const moved = progress.done + progress.failed !== (before?.done ?? 0) + (before?.failed ?? 0);
    const finished = progress.done + progress.failed === progress.tasks;
    this.#progress = progress;
    if (entered) this.#stageBegan = now;
    if (progress.phase !== 'ended' && (entered || (moved && (finished || now - this.#lastLine > LINE_EVERY_MS)))) {
      this.#lastLine = now;
      this.#record('INFO', describeProgress(progress));
      if (!this.#live) this.#print(printable(describeProgress(progress)));
    }
    if (this.#live) this.#timer ??= setInterval(() => this.#draw(), 100);
  };

  /** A link that is worth showing only to someone who watches. */
  link(page: string | undefined): void {
    if (page && this.#live) this.#print(this.#paint('dim', `Web UI, while this runs: ${page}`));
  }

  /** `brief` is for a mistake in the call, which gets its one message and no summary. */
  close(manifest: Manifest, brief: boolean): void {
    clearInterval(this.#timer);
    const seconds = (performance.now() - this.began) / 1000;
    const { status, workflow_id: id, error } = manifest;
    for (const line of summary(manifest, seconds, plain).trimEnd().split('\n')) {
      this.#record(line.startsWith('  Error') ? 'ERROR' : 'INFO', line.replace(/^ {2}(\w+) +/, '$1: ').trim());
    }
    const next = id ? `atlas retry ${id}` : 'run the same command again';
    const more: [string, string?][] = [
      ['Log', this.#file?.path],
      ['Next', status === 'failed' && manifest.work_folder ? `fix the cause, then ${next}` : undefined],
    ];
    if (brief) this.#print(`${this.#paint('red', 'error:')} ${printable(error?.message ?? '')}`);
    else this.#print(`\n${summary(manifest, seconds, this.#paint, more).trimEnd()}`);
    if (this.#file) closeSync(this.#file.descriptor);
    this.#file = undefined;
  }

  #record(...entry: Parameters<Log>): void {
    const line = logLine('text', 'atlas.run', ...entry);
    if (this.#file) this.#file.write(line);
    else this.#early += line;
  }

  #print(text: string): void {
    process.stderr.write(`${this.#live ? CLEAR_LINE : ''}${text}\n`);
  }

  #draw(): void {
    const seconds = (performance.now() - this.#stageBegan) / 1000;
    const bar = progressBar(this.#progress as Progress, seconds, process.stderr.columns || 80, this.#paint);
    process.stderr.write(CLEAR_LINE + bar);
  }
}
