import type { ActivitySlotInfo, CustomSlotSupplier } from '@temporalio/worker';

/** Beside a longer task, the round trip to the server for the next one is too short to matter. */
const SHORT_TASK_MS = 2000;

/**
 * How many activities a worker of a shared queue takes: one a compute process, and while tasks are short one more
 * behind each, so that no process idles. A long task is never held waiting while another worker could run it.
 */
export class TaskSlots implements CustomSlotSupplier<ActivitySlotInfo> {
  readonly type = 'custom';
  #taken = 0;
  #short = false;
  readonly #waiting = new Set<() => void>();

  constructor(private readonly processes: number) {}

  noteTask(milliseconds: number): void {
    this.#short = milliseconds < SHORT_TASK_MS;
    this.#wake();
  }

  tryReserveSlot(): object | null {
    if (this.#taken >= this.processes * (this.#short ? 2 : 1)) return null;
    this.#taken++;
    return {};
  }

  reserveSlot(_context: unknown, signal: AbortSignal): Promise<object> {
    return new Promise((resolve, reject) => {
      const attempt = () => {
        const permit = !signal.aborted && this.tryReserveSlot();
        if (!permit && !signal.aborted) return;
        this.#waiting.delete(attempt);
        signal.removeEventListener('abort', attempt);
        if (permit) resolve(permit);
        else reject(signal.reason);
      };
      this.#waiting.add(attempt);
      signal.addEventListener('abort', attempt);
      attempt();
    });
  }

  markSlotUsed(): void {}

  releaseSlot(): void {
    this.#taken--;
    this.#wake();
  }

  #wake(): void {
    for (const attempt of this.#waiting) attempt();
  }
}
