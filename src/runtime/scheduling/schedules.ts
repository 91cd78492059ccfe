import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, ScheduleDescription } from '@temporalio/client';
import { isGrpcServiceError } from '../../../activities/temporal-sdk';
import { jobName, runDescription } from '../../../workflows/job-names';
import type { Launch } from '../../../workflows/launch-pipeline';
import type { RunRequest } from '../../engine/protocol';
import { SpecError } from '../../errors';
import { checkTimeZone, spanOfDays } from './calendar';

export interface ScheduleOptions {
  cron: string;
  timeZone: string;
  taskQueue: string;
  paused?: boolean;
}

export interface ScheduleState {
  name: string;
  job: string;
  cron: string;
  time_zone: string;
  task_queue: string;
  paused: boolean;
  next_run: string | null;
}

const INVALID_ARGUMENT = 3;

function stateOf({ scheduleId, memo, spec, action, state, info }: ScheduleDescription): ScheduleState {
  return {
    name: scheduleId,
    job: String(memo?.job ?? ''),
    cron: String(memo?.cron ?? ''),
    time_zone: spec.timezone || 'UTC',
    task_queue: action.taskQueue,
    paused: state.paused,
    next_run: (!state.paused && info.nextActionTimes[0]?.toISOString()) || null,
  };
}

/** Atlas's own Temporal Schedules. Each starts a launcher, which starts the day's run unless that has been done. */
export class Schedules {
  constructor(private readonly client: Client) {}

  async create(name: string, request: RunRequest, { cron, taskQueue, paused, ...options }: ScheduleOptions) {
    const timeZone = checkTimeZone(options.timeZone);
    if (/^\s*(CRON_)?TZ=/.test(cron)) throw new SpecError('invalid_option', 'Give the time zone with --time-zone.');
    const launch: Launch = { request: { ...request, once: true }, timeZone };
    try {
      await this.client.schedule.create({
        scheduleId: name,
        spec: { cronExpressions: [cron], timezone: timeZone },
        action: {
          type: 'startWorkflow',
          workflowType: 'launchPipeline',
          workflowId: name,
          taskQueue,
          args: [launch],
          ...runDescription(request),
        },
        // Any other policy drops a day that falls due while the one before still runs.
        policies: { overlap: 'BUFFER_ALL' },
        state: { paused },
        memo: { job: jobName(request), cron },
      });
    } catch (error) {
      const { name: kind, cause } = error as Error;
      if (kind === 'ScheduleAlreadyRunning') {
        throw new SpecError(
          'schedule_exists',
          `The schedule "${name}" exists. Delete it first: atlas schedule delete ${name}`,
        );
      }
      if (kind !== 'TypeError' && !(isGrpcServiceError(cause) && cause.code === INVALID_ARGUMENT)) throw error;
      const reason = isGrpcServiceError(cause) ? cause.details : (error as Error).message;
      throw new SpecError(
        'invalid_option',
        `Temporal refused --cron "${cron}" (${reason}). "0 2 * * *" is daily at 02:00.`,
      );
    }
    // The list of schedules lags behind, and a script may well ask for it next.
    for (let tries = 0; tries < 30 && !(await this.#names()).includes(name); tries++) await sleep(100);
    return this.describe(name);
  }

  async describe(name: string): Promise<ScheduleState> {
    const found = await this.#find(name);
    if (found) return found;
    throw new SpecError('unknown_schedule', `There is no schedule "${name}". "atlas schedule list" shows them.`);
  }

  async list(): Promise<ScheduleState[]> {
    const found = await Promise.all((await this.#names()).sort().map((name) => this.#find(name)));
    return found.filter((state) => state !== undefined);
  }

  /** Queues every run that the schedule has from one day to another, both included. They run in order. */
  async backfill(name: string, from: string, to: string): Promise<ScheduleState> {
    const state = await this.describe(name);
    await this.client.schedule
      .getHandle(name)
      .backfill({ ...spanOfDays(from, to, state.time_zone), overlap: 'BUFFER_ALL' });
    return state;
  }

  async change(name: string, action: 'pause' | 'unpause' | 'delete'): Promise<void> {
    await this.describe(name);
    await this.client.schedule.getHandle(name)[action]();
  }

  async #find(name: string): Promise<ScheduleState | undefined> {
    try {
      const description = await this.client.schedule.getHandle(name).describe();
      return description.action.workflowType === 'launchPipeline' ? stateOf(description) : undefined;
    } catch (error) {
      if ((error as Error).name === 'ScheduleNotFoundError') return undefined;
      throw error;
    }
  }

  async #names(): Promise<string[]> {
    const names = [];
    for await (const { scheduleId } of this.client.schedule.list()) names.push(scheduleId);
    return names;
  }
}
