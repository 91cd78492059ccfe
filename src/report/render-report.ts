import type { Manifest } from '../manifest';
import type { ProfilePlan } from '../plan/plan';
import { barList, histogram, type Span, STAGE_COLOURS, timeline } from './charts';
import { type Distribution, median, type Profile } from './distribution';
import { type Html, html } from './html';
import { brief, percent, whole } from './numbers';
import { STYLE } from './style';

export interface ReportData {
  manifest: Manifest;
  described: ProfilePlan;
  profile: Profile;
  spans: Span[];
}

const MOST_OUTPUTS = 50;

const card = (title: string, body: Html) => html`<section class="card"><h2>${title}</h2>${body}</section>`;
const badge = (status: string) => html`<span class="badge ${status}">${status}</span>`;
const note = (text: string) => html`<p class="quiet">${text}</p>`;

function totals({ rows }: Manifest): Html {
  const tiles = (['read', 'filtered', 'rejected', 'written'] as const).map((name) => {
    const share = name !== 'read' && rows.read > 0 && ` · ${percent(rows[name] / rows.read)}`;
    const tone = name === 'rejected' && rows.rejected > 0 && 'warned';
    return html`<div class="card"><b class="${tone}">${whole(rows[name])}</b><span class="quiet">rows ${name}${share}</span></div>`;
  });
  return html`<section class="grid totals">${tiles}</section>`;
}

function checks({ checks }: Manifest): Html {
  const rows = checks.map(
    ({ name, status, failed_rows }) =>
      html`<tr><th>${name}</th><td class="number quiet">${whole(failed_rows)} failing</td><td class="number">${badge(status)}</td></tr>`,
  );
  return card('Checks', rows.length ? html`<table class="lines">${rows}</table>` : note('The spec has none.'));
}

function findings(manifest: Manifest): Html {
  const counts = Object.entries(manifest.findings).filter(([, count]) => count > 0);
  return card(
    'Personal data found',
    counts.length ? barList(counts.sort((a, b) => b[1] - a[1])) : note('None was reported.'),
  );
}

function outputs({ outputs }: Manifest): Html {
  const rows = outputs
    .slice(0, MOST_OUTPUTS)
    .map(({ path, rows }) => html`<tr><th class="small">${path}</th><td class="number">${whole(rows)} rows</td></tr>`);
  const more =
    outputs.length > MOST_OUTPUTS && note(`And ${whole(outputs.length - MOST_OUTPUTS)} more, in manifest.json.`);
  return card('Outputs', html`<table class="lines">${rows}</table>${more}`);
}

function feature(name: string, { nulls, points }: Distribution, rows: number): Html {
  const head = html`<div class="spread"><h3>${name}</h3><span class="small ${nulls ? 'warned' : 'quiet'}">${percent(nulls / (rows || 1))} null</span></div>`;
  if (points.length === 0) return html`<div class="card">${head}${note('No values.')}</div>`;
  const [least, most] = [points[0][0], points[points.length - 1][0]];
  return html`<div class="card">${head}${histogram(points, name)}<div class="spread small quiet"><span>${brief(least)}</span><span>median ${brief(median(points))}</span><span>${brief(most)}</span></div></div>`;
}

function features({ described, profile }: ReportData): Html | false {
  const cards = described.numbers.map(({ name }, index) => feature(name, profile.numbers[index], profile.rows));
  const sampled =
    profile.sampled < profile.rows &&
    html`<p class="quiet small">Histograms, ranges and medians are of a sample of ${whole(profile.sampled)} rows. Null shares are exact.</p>`;
  return (
    cards.length > 0 && html`<section><h2>Numeric columns</h2><div class="grid">${cards}</div>${sampled}</section>`
  );
}

function partitions({ manifest, spans }: ReportData): Html {
  const seconds = spans.reduce((end, { to }) => Math.max(end, to), manifest.seconds) || 1;
  const stages = manifest.stages.map(
    ({ name, tasks, seconds }, index) =>
      html`<tr><th><span class="key stage-${index % STAGE_COLOURS}"></span>${name}</th><td class="number quiet">${whole(tasks)} ${tasks === 1 ? 'task' : 'tasks'}</td><td class="number">${brief(seconds)} s</td></tr>`,
  );
  const reused =
    manifest.partitions_reused > 0 &&
    note(`Partitions reused from an earlier run: ${whole(manifest.partitions_reused)}.`);
  const axis = html`<div class="spread small quiet"><span>0 s</span><span>${brief(seconds)} s</span></div>`;
  return card('Partitions', html`${timeline(spans, seconds)}${axis}<table class="lines">${stages}</table>${reused}`);
}

/** `report.html`: one page that loads nothing, runs no script and shows no text from the data. */
export function renderReport(data: ReportData): string {
  const { manifest, described, profile } = data;
  const facts = [
    `${manifest.started_at.slice(0, 19).replace('T', ' ')} UTC`,
    `${brief(manifest.seconds)} s`,
    manifest.workflow_id ?? 'inline',
  ];
  const splits =
    described.split && card('Splits', barList(described.split.names.map((name, i) => [name, profile.splits[i]])));
  const warnings = manifest.warnings.map((warning) => html`<li>${warning}</li>`);
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${manifest.name} · Atlas</title><style>${STYLE}</style></head>
<body><header><h1>${manifest.name} ${badge(manifest.status)}</h1>${note(facts.join(' · '))}</header>
${totals(manifest)}
${warnings.length > 0 && card('Warnings', html`<ul>${warnings}</ul>`)}
<div class="grid halves">${checks(manifest)}${findings(manifest)}${splits}</div>
${features(data)}
${partitions(data)}
${outputs(manifest)}
</body></html>
`.text;
}
