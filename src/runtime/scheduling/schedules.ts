import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, ScheduleDescription, ScheduleSpec } from '@temporalio/client';
import { isGrpcServiceError } from '../../../activities/temporal-sdk';
import { jobName, runDescription } from '../../../workflows/job-names';
import type { Launch } from '../../../workflows/launch-pipeline';
import type { RunRequest } from '../../engine/protocol';
import { SpecError } from '../../errors';
import { checkTimeZone, spanOfDays } from './calendar';
import { renewStandIns, STAND_IN } from './stand-in-times';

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

/** All that it takes to make a schedule again on another server. Plain data. */
export interface SavedSchedule {
  name: string;
  launch: Launch;
  task_queue: string;
  paused: boolean;
  spec: ScheduleSpec;
  /** Its runs up to this moment, in milliseconds since 1970, have ended. */
  done_until: number;
  created_at: number;
}

const INVALID_ARGUMENT = 3;

/** The first release kept the cron expression in the memo, which cannot be updated. */
function launchOf({ action, memo, spec }: ScheduleDescription): Launch {
  return { cron: String(memo?.cron ?? ''), timeZone: spec.timezone || 'UTC', ...(action.args?.[0] as Launch) };
}

function stateOf(schedule: ScheduleDescription): ScheduleState {
  const { scheduleId, spec, action, state, info } = schedule;
  const { request, cron = '' } = launchOf(schedule);
  return {
    name: scheduleId,
    job: jobName(request),
    cron,
    time_zone: spec.timezone || 'UTC',
    task_queue: action.taskQueue,
    paused: state.paused,
    next_run: (!state.paused && info.nextActionTimes[0]?.toISOString()) || null,
  };
}

function savedOf(schedule: ScheduleDescription): SavedSchedule {
  const { scheduleId: name, spec, action, state, info } = schedule;
  // A launcher's id ends in its scheduled time.
  const open = info.runningActions.flatMap(({ workflow }) => Date.parse(workflow.workflowId.slice(-20)) - 1000 || []);
  return {
    name,
    launch: launchOf(schedule),
    task_queue: action.taskQueue,
    paused: state.paused,
    spec,
    done_until: Math.min(Date.now(), ...open),
    created_at: info.createdAt.getTime(),
  };
}

function definition(name: string, launch: Launch, taskQueue: string, spec: ScheduleSpec) {
  const start = { type: 'startWorkflow' as const, workflowType: 'launchPipeline', workflowId: name, taskQueue };
  return {
    spec: { ...spec, timezone: launch.timeZone },
    action: { ...start, args: [launch], ...runDescription(launch.request) },
    // Any other policy drops a day that falls due while the one before still runs.
    policies: { overlap: 'BUFFER_ALL' as const },
  };
}

function cronSpec(cron: string): ScheduleSpec {
  if (/^\s*(CRON_)?TZ=/.test(cron)) throw new SpecError('invalid_option', 'Give the time zone with --time-zone.');
  return { cronExpressions: [cron] };
}

function blameCron(error: unknown, cron: string | undefined): never {
  const { name, cause, message } = error as Error;
  const refused = name === 'TypeError' || (isGrpcServiceError(cause) && cause.code === INVALID_ARGUMENT);
  if (!refused || cron === undefined) throw error;
  const reason = isGrpcServiceError(cause) ? cause.details : message;
  throw new SpecError(
    'invalid_option',
    `Temporal refused --cron "${cron}" (${reason}). "0 2 * * *" is daily at 02:00.`,
  );
}

const isTaken = (error: unknown) => (error as Error).name === 'ScheduleAlreadyRunning';

/** Atlas's own Temporal Schedules. Each starts a launcher, which starts the day's run unless that has been done. */
export class Schedules {
  constructor(private readonly client: Client) {}

  async create(name: string, request: RunRequest, { cron, taskQueue, paused, timeZone }: ScheduleOptions) {
    const launch: Launch = { request: { ...request, once: true }, timeZone: checkTimeZone(timeZone), cron };
    await this.client.schedule
      .create({ scheduleId: name, ...definition(name, launch, taskQueue, cronSpec(cron)), state: { paused } })
      .catch((error) => {
        if (!isTaken(error)) blameCron(error, cron);
        const message = `The schedule "${name}" exists. To change it: atlas schedule update ${name} SPEC`;
        throw new SpecError('schedule_exists', message);
      });
    await this.#settle(name);
    return this.describe(name);
  }

  /** Replaces the spec, and those of the options that are given. A run that has started keeps the earlier spec. */
  async update(name: string, request: RunRequest, { cron, timeZone, taskQueue }: Partial<ScheduleOptions>) {
    await this.describe(name);
    await this.client.schedule
      .getHandle(name)
      .update((present) => {
        const before = launchOf(present);
        const launch: Launch = {
          request: { ...request, once: true },
          timeZone: timeZone === undefined ? before.timeZone : checkTimeZone(timeZone),
          cron: cron ?? before.cron,
        };
        const calendars = present.spec.calendars?.filter(({ comment }) => comment !== STAND_IN);
        const spec = cron === undefined ? { ...present.spec, calendars } : cronSpec(cron);
        const made = definition(name, launch, taskQueue ?? present.action.taskQueue, spec);
        return { ...made, policies: present.policies, state: present.state };
      })
      .catch((error) => blameCron(error, cron));
    await renewStandIns(this.client, name);
    return this.describe(name);
  }

  async save(): Promise<SavedSchedule[]> {
    return (await this.#all()).map(savedOf);
  }

  /** Makes `saved` the server's schedules. Their runs that were open or fell due after `lastUsed` are queued. */
  async restore(saved: SavedSchedule[], lastUsed: number): Promise<void> {
    for (const { scheduleId } of await this.#all()) {
      if (!saved.some(({ name }) => name === scheduleId)) await this.client.schedule.getHandle(scheduleId).delete();
    }
    for (const { name, launch, task_queue, paused, spec, done_until, created_at } of saved) {
      const [startAt, endAt] = [spec.startAt, spec.endAt].map((time) => time && new Date(time));
      const made = { ...definition(name, launch, task_queue, { ...spec, startAt, endAt }), state: { paused } };
      const handle = this.client.schedule.getHandle(name);
      await this.client.schedule
        .create({ scheduleId: name, ...made })
        .catch((error) => (isTaken(error) ? handle.update(() => made) : Promise.reject(error)));
      await this.#settle(name);
      const start = new Date(Math.max(created_at, Math.min(done_until, lastUsed)));
      if (!paused) await handle.backfill({ start, end: new Date(), overlap: 'BUFFER_ALL' });
    }
  }

  async describe(name: string): Promise<ScheduleState> {
    const found = await this.#find(name);
    if (found) return stateOf(found);
    throw new SpecError('unknown_schedule', `There is no schedule "${name}". "atlas schedule list" shows them.`);
  }

  async list(): Promise<ScheduleState[]> {
    return (await this.#all()).map(stateOf);
  }

  /** Queues every run that the schedule has from one day to another, both included. They run in order. */
  async backfill(name: string, from: string, to: string): Promise<ScheduleState> {
    const state = await this.describe(name);
    await renewStandIns(this.client, name);
    await this.client.schedule
      .getHandle(name)
      .backfill({ ...spanOfDays(from, to, state.time_zone), overlap: 'BUFFER_ALL' });
    return state;
  }

  async change(name: string, action: 'pause' | 'unpause' | 'delete'): Promise<void> {
    await this.describe(name);
    await this.client.schedule.getHandle(name)[action]();
  }

  async #settle(name: string): Promise<void> {
    await renewStandIns(this.client, name);
    // The list of schedules lags behind, and a script may well ask for it next.
    for (let tries = 0; tries < 30 && !(await this.#names()).includes(name); tries++) await sleep(100);
  }

  async #all(): Promise<ScheduleDescription[]> {
    const found = await Promise.all((await this.#names()).sort().map((name) => this.#find(name)));
    return found.filter((schedule) => schedule !== undefined);
  }

  async #find(name: string): Promise<ScheduleDescription | undefined> {
    try {
      const description = await this.client.schedule.getHandle(name).describe();
      return description.action.workflowType === 'launchPipeline' ? description : undefined;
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
