import { findColumn } from '../../columns';
import { isVector } from '../../duckdb/types';
import type { Manifest } from '../../manifest';
import { entryNames, type Fitted } from '../../plan/entry-names';
import { tablesOf } from '../../plan/graph/lines';
import type { Plan, Sink } from '../../plan/plan';
import type { ShownColumn } from '../../report/column-cards';
import type { Profile } from '../../report/distribution';
import { psiOf } from '../../report/drift';
import { describeColumn, PROFILE_FILE, PROFILE_VERSION, type ProfileFile, withRun } from '../../report/profile-file';
import { type ReportData, renderReport } from '../../report/render-report';
import { numberedEntries } from '../../steps/entries';
import { type Baseline, referenceOf } from './baselines';

export const REPORT_FILE = 'report.html';

/** What is known of a run when it ends. It has no profile if it failed before its last stage. */
export interface Ended extends Pick<ReportData, 'spans' | 'verdicts'> {
  plan: Plan;
  manifest: Manifest;
  profile?: Profile;
}

/** The columns that these sinks write, and those that drift checks compare. No output tells of another's columns. */
function columnsOf({ plan, profile }: Ended, sinks: readonly Sink[], baselines: readonly Baseline[]): ShownColumn[] {
  const written = new Set(sinks.flatMap(({ fields }) => fields.map(({ id }) => id)));
  return plan.profile.columns.flatMap((field, index) => {
    if (!profile || !(written.has(field.id) || field.compared)) return [];
    const [distribution, reference] = [profile.numbers[index], referenceOf(baselines, field.name)];
    const psi = reference && profile.rows > 0 ? psiOf(reference, field.kind, distribution, profile.rows) : undefined;
    return { field, distribution, reference, psi, isWritten: written.has(field.id) };
  });
}

/** The report of some outputs' columns. */
export function reportOf(ended: Ended, sinks: readonly Sink[], baselines: readonly Baseline[]): string {
  const { plan, manifest, profile, spans, verdicts } = ended;
  const [{ reference, runs }] = baselines;
  return renderReport({
    ...{ manifest, profile, spans, verdicts, reference, runs: withRun(runs, manifest) },
    inputs: tablesOf(plan).map(({ input }, index) => ({
      table: plan.tables[index - 1]?.name,
      roots: input.roots,
      columns: input.columns.length,
    })),
    outline: plan.outline,
    splits: plan.profile.split?.names,
    columns: columnsOf(ended, sinks, baselines),
  });
}

function profileOf(ended: Ended, sink: Sink, baseline: Baseline): ProfileFile {
  const rows = ended.profile?.rows ?? 0;
  const columns = columnsOf(ended, [sink], []).map(({ field, distribution, isWritten }) =>
    describeColumn(field, distribution, rows, isWritten),
  );
  const { modelRun, runs } = baseline;
  return {
    ...{ format_version: PROFILE_VERSION, started_at: ended.manifest.started_at, rows, columns },
    model_run: modelRun && { ...modelRun, columns: modelRun.columns.filter(({ name }) => findColumn(columns, name)) },
    runs: withRun(runs, ended.manifest),
  };
}

/** The names of the entries of each vector and embedding that a sink writes. */
function featuresOf({ plan, profile }: Ended, { fields }: Sink, fitted: Fitted): Record<string, string[]> {
  const named = fields.flatMap(({ id, name, type }) => {
    if (plan.entries[id]) return [[name, entryNames(plan.entries[id], name, fitted)]];
    if (!isVector(type) && type !== 'FLOAT[]') return [];
    const seen = profile?.numbers[plan.profile.columns.findIndex((field) => field.id === id)];
    return [[name, numberedEntries(name, seen?.size ?? seen?.points.at(-1)?.[0] ?? 0)]];
  });
  return Object.fromEntries(named);
}

/** The files of `_atlas` that differ from one output to another, by name. */
export function describeOutput(ended: Ended, sink: Sink, baseline: Baseline, fitted: Fitted): Record<string, string> {
  return {
    [REPORT_FILE]: reportOf(ended, [sink], [baseline]),
    [PROFILE_FILE]: `${JSON.stringify(profileOf(ended, sink, baseline))}\n`,
    'features.json': `${JSON.stringify(featuresOf(ended, sink, fitted))}\n`,
  };
}
