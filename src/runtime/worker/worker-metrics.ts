import { Runtime } from '../../../activities/temporal-sdk';
import type { Manifest } from '../../manifest';

/** Atlas's own metrics, served beside the SDK's. Without a metrics address they cost nothing. */
export function workerMetrics() {
  const meter = Runtime.instance().metricMeter;
  const runs = meter.createCounter('atlas_runs_total', undefined, 'Runs that ended, by status');
  const rows = meter.createCounter('atlas_rows_total', undefined, 'Rows of committed runs, by outcome');
  const findings = meter.createCounter('atlas_findings_total', undefined, 'Personal data found in committed runs');
  const attempts = meter.createCounter('atlas_attempts_total', undefined, 'Attempts at activities, by outcome');
  const seconds = meter.createHistogram('atlas_attempt_seconds', 'float', 's', 'Time that attempts spent computing');
  const taskRows = meter.createCounter('atlas_task_rows_total', undefined, "Rows read by this worker's tasks");
  return {
    attempt(activity: string, outcome: string, milliseconds: number, rowsRead = 0): void {
      attempts.add(1, { activity, outcome });
      seconds.record(milliseconds / 1000, { activity });
      taskRows.add(rowsRead);
    },

    run(manifest: Manifest): void {
      const { name: pipeline, status } = manifest;
      runs.add(1, { pipeline, status });
      if (status !== 'succeeded') return;
      for (const [outcome, count] of Object.entries(manifest.rows)) rows.add(count, { pipeline, outcome });
      for (const [kind, count] of Object.entries(manifest.findings)) findings.add(count, { pipeline, kind });
    },
  };
}
