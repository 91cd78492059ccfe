import type { Manifest } from '../manifest';
import type { StepOutline } from '../plan/plan';
import { barList, type Span } from './charts';
import { columnCards, type ShownColumn } from './column-cards';
import type { Profile } from './distribution';
import { type Html, html } from './html';
import { brief, whole } from './numbers';
import { badge, card, minute, note } from './parts';
import type { ProfileFile } from './profile-file';
import {
  checks,
  history,
  inputs,
  joins,
  outputs,
  personalData,
  type ShownInput,
  steps,
  tasks,
  totals,
} from './run-cards';
import { STYLE } from './style';

export interface ReportData {
  manifest: Manifest;
  verdicts: Parameters<typeof checks>[0];
  inputs: ShownInput[];
  outline: StepOutline[];
  /** Absent if no task of the last stage finished. */
  profile?: Profile;
  columns: ShownColumn[];
  /** The names of the splits. */
  splits?: string[];
  reference?: { from: 'model' | 'output'; started_at: string };
  runs: ProfileFile['runs'];
  spans: Span[];
}

/** Past these, columns are folded away, so that the rest of the page can be reached. */
const OPEN_COLUMNS = 24;

function columns({ columns, profile, splits, reference }: ReportData): Html | false {
  if (!profile || columns.length === 0) return false;
  const isSplit = splits && profile.splits[0] > 0 && profile.splits[0] < profile.rows;
  const key = (role: string, text: string) => html`<span><span class="key ${role}"></span>${text}</span>`;
  const legend = [
    key('run', isSplit ? splits[0] : 'this run'),
    isSplit && key('other', 'other splits'),
    reference &&
      key(
        'reference',
        `${reference.from === 'model' ? "the model's run" : 'the previous run'}, ${minute(reference.started_at)}`,
      ),
  ];
  const cards = columnCards(columns, profile);
  const rest =
    cards.length > OPEN_COLUMNS &&
    html`<details><summary>${whole(cards.length - OPEN_COLUMNS)} more columns</summary><div class="grid">${cards.slice(OPEN_COLUMNS)}</div></details>`;
  const remarks = [
    reference &&
      'The columns that changed most come first. A population stability index (PSI) above 0.25 is a large change.',
    profile.sampled < profile.rows &&
      `Histograms, ranges and medians are of a sample of ${whole(profile.sampled)} rows. Null shares and levels are exact.`,
  ];
  return html`<section><h2>Columns</h2>${(isSplit || reference) && html`<p class="legend small">${legend}</p>`}<div class="grid">${cards.slice(0, OPEN_COLUMNS)}</div>${rest}<p class="quiet small">${remarks.filter(Boolean).join(' ')}</p></section>`;
}

/** `report.html`: one page that loads nothing and runs no script. Of the data's text it shows only common levels. */
export function renderReport(data: ReportData): string {
  const { manifest, profile, splits } = data;
  const facts = [minute(manifest.started_at), `${brief(manifest.seconds)} s`, manifest.workflow_id ?? 'inline'];
  const warnings = manifest.warnings.map((warning) => html`<li>${warning}</li>`);
  const error =
    manifest.error &&
    html`<section class="card error"><h2>Why it failed</h2><p>${manifest.error.message}</p>${note('The figures below are of the work that had finished by then.')}</section>`;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${manifest.name} · Atlas</title><style>${STYLE}</style></head>
<body><header><h1>${manifest.name} ${badge(manifest.status)}</h1>${note(facts.join(' · '))}</header>
${error}
${totals(manifest)}
${warnings.length > 0 && card('Warnings', html`<ul>${warnings}</ul>`)}
<div class="grid halves"><div>${inputs(data.inputs, manifest)}${steps(data.outline, manifest)}</div>
<div>${checks(data.verdicts, manifest)}${joins(manifest)}${personalData(manifest)}${splits && profile && card('Splits', barList(splits.map((name, i) => [name, profile.splits[i]])))}</div></div>
${columns(data)}
${manifest.status === 'succeeded' && history(data.runs)}
${tasks(manifest, data.spans)}
${outputs(manifest)}
</body></html>
`.text;
}
