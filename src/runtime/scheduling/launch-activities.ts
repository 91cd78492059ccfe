import { applicationFailure } from '../../../activities/create-activities';
import { endIfOrphaned } from '../../../activities/orphans';
import { Context } from '../../../activities/temporal-sdk';
import type { LaunchActivities } from '../../../workflows/launch-calls';
import { AtlasError } from '../../errors';
import type { Log } from '../log';

/** The short calls that come before a run. They compute nothing, so they stay on the worker's own thread. */
export const launchActivities = (log: Log): LaunchActivities => ({
  async endIfOrphaned(workflowId) {
    await endIfOrphaned(Context.current().client, workflowId);
  },

  async dayOf(moment, timeZone, scheduleId) {
    if (scheduleId) {
      const { firedBefore, renewStandIns } = await import('./stand-in-times');
      const { client } = Context.current();
      // The day's run matters more: the schedule may be deleted by now, or closed to this worker.
      const [repeated] = await Promise.all([
        firedBefore(client, scheduleId, Date.parse(moment), timeZone),
        renewStandIns(client, scheduleId),
      ]).catch(() => {
        log('WARNING', `Cannot check the schedule "${scheduleId}" for days on which the clocks change.`);
        return [false];
      });
      if (repeated) return null;
    }
    // Swedish dates are written as in ISO 8601.
    return new Date(moment).toLocaleDateString('sv-SE', { timeZone });
  },

  async requireMarker(request) {
    try {
      const path = await (await import('./input-marker')).missingMarker(request);
      if (!path) return;
      const message =
        `The marker ${path} (input.wait_for) did not appear within timeouts.input. ` +
        'When it is there, finish the run with "atlas retry".';
      throw new AtlasError('input_missing', message, { retryable: true });
    } catch (error) {
      throw applicationFailure(error);
    }
  },
});
