import type { Context } from './temporal-sdk';

/** The time that a heartbeat is given to arrive. */
const MARGIN_MS = 5000;
const LONGEST_MS = 60_000;
const CANCELLING_MS = 250;

/** Temporal Cloud bills each heartbeat, so one is sent only when the last is about to run out. */
export const heartbeatInterval = (timeoutMs: number): number =>
  Math.min(LONGEST_MS, Math.max(timeoutMs / 4, timeoutMs - MARGIN_MS));

/** The heartbeats of a worker's activities. */
export class Heartbeats {
  readonly #beating = new Map<Context, NodeJS.Timeout>();

  async during<Result>(context: Context, work: () => Promise<Result>): Promise<Result> {
    this.#beat(context, heartbeatInterval(context.info.heartbeatTimeoutMs || Infinity));
    try {
      return await work();
    } finally {
      clearInterval(this.#beating.get(context));
      this.#beating.delete(context);
    }
  }

  /** A cancellation reaches an activity only in answer to a heartbeat, so those of a cancelled run beat faster. */
  hurry(workflowId: string): void {
    for (const context of this.#beating.keys()) {
      if (context.info.workflowExecution?.workflowId === workflowId) this.#beat(context, CANCELLING_MS);
    }
  }

  #beat(context: Context, everyMs: number): void {
    clearInterval(this.#beating.get(context));
    this.#beating.set(
      context,
      setInterval(() => context.heartbeat(), everyMs),
    );
  }
}
