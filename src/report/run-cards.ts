import { type Place, placeText } from '../formats/input';
import type { CheckResult, Manifest } from '../manifest';
import type { StepOutline } from '../plan/plan';
import { barList, type Span, STAGE_COLOURS, timeline, trend } from './charts';
import { type Html, html } from './html';
import { brief, percent, whole } from './numbers';
import { badge, card, lines, minute, note } from './parts';
import type { ProfileFile } from './profile-file';

const MOST_LISTED = 50;

export function totals({ rows, status }: Manifest): Html {
  const names = (['read', 'added', 'merged', 'filtered', 'rejected', 'written'] as const).filter(
    (name) => rows[name] !== undefined,
  );
  const tiles = names.map((name) => {
    const count = name === 'written' && status === 'failed' ? 0 : (rows[name] ?? 0);
    const share = name !== 'read' && rows.read > 0 && ` · ${percent(count / rows.read)}`;
    return html`<div class="card"><b class="${name === 'rejected' && count > 0 && 'warned'}">${whole(count)}</b><span class="quiet">rows ${name}${share}</span></div>`;
  });
  return html`<section class="grid totals">${tiles}</section>`;
}

export interface ShownInput {
  table?: string;
  roots: string[];
  columns: number;
}

export function inputs(tables: readonly ShownInput[], { files }: Manifest): Html {
  const rows = tables.map(({ table, roots, columns }) => {
    const more = roots.length > 1 && ` and ${whole(roots.length - 1)} more`;
    const read =
      !table &&
      files &&
      `${whole(files.read)} ${files.read === 1 ? 'file' : 'files'}${files.skipped ? `, ${whole(files.skipped)} skipped` : ''} · `;
    return html`<tr><th>${table && html`${table} `}<span class="small quiet">${roots[0]}${more}</span></th><td class="number quiet small">${read}${whole(columns)} columns</td></tr>`;
  });
  return card('Input', lines(rows));
}

export function steps(outline: readonly StepOutline[], { filtered_by = [] }: Manifest): Html {
  const rows = outline.map(({ table, step, subject }, index) => {
    const number = index + 1 - outline.findIndex((other) => other.table === table);
    const dropped = table ? undefined : filtered_by.find((entry) => entry.step === number)?.rows;
    return html`<tr><th><span class="quiet">${table && `${table} `}${number}.</span> ${step} <span class="small quiet">${subject}</span></th><td class="number warned">${dropped && `${whole(dropped)} dropped`}</td></tr>`;
  });
  return card('Steps', rows.length ? lines(rows) : note('The spec has none.'));
}

export function joins({ joins = [] }: Manifest): Html | false {
  const rows = joins.map(({ table, matched, unmatched }) => {
    const share = matched / (matched + unmatched || 1);
    return html`<tr><th>${table}</th><td class="half"><div class="track"><div class="bar" style="width:${(100 * share).toFixed(1)}%"></div></div></td><td class="number">${percent(share)}</td><td class="number quiet small">${whole(unmatched)} unmatched</td></tr>`;
  });
  return rows.length > 0 && card('Joins', lines(rows));
}

export function checks(verdicts: readonly (CheckResult & { examples?: Place[] })[], { status }: Manifest): Html {
  const rows = verdicts.map(({ name, status, failed_rows, psi, examples = [] }) => {
    const values = Object.values(psi ?? {});
    const finding = !psi
      ? `${whole(failed_rows)} failing`
      : values.length
        ? `PSI up to ${Math.max(...values).toFixed(2)}`
        : 'no reference';
    const places = examples.map((place) => html`<li>${placeText(place)}</li>`);
    const list =
      places.length > 0 && html`<details class="small quiet"><summary>First rows</summary><ul>${places}</ul></details>`;
    return html`<tr><th>${name}${list}</th><td class="number quiet">${finding}</td><td class="number">${badge(status)}</td></tr>`;
  });
  return card(
    'Checks',
    rows.length ? lines(rows) : note(status === 'failed' ? 'None was reached.' : 'The spec has none.'),
  );
}

export function personalData({ findings, unmasked = {} }: Manifest): Html {
  const counts = Object.entries(findings).filter(([, count]) => count > 0);
  const left = Object.entries(unmasked).map(([column, kinds]) => {
    const found = Object.entries(kinds).map(([kind, count]) => `${whole(count)} ${kind}`);
    return html`<tr><th>${column}</th><td class="failed">${found.join(' · ')}</td></tr>`;
  });
  return card('Personal data', [
    counts.length ? html`<h3>Masked</h3>${barList(counts.sort((a, b) => b[1] - a[1]))}` : note('None was masked.'),
    html`${left.length > 0 && html`<h3 class="failed">Left unmasked</h3>${lines(left.slice(0, MOST_LISTED))}`}`,
  ]);
}

export function outputs({ outputs }: Manifest): Html | false {
  const rows = outputs
    .slice(0, MOST_LISTED)
    .map(({ path, rows }) => html`<tr><th class="small">${path}</th><td class="number">${whole(rows)} rows</td></tr>`);
  const more =
    outputs.length > MOST_LISTED && note(`And ${whole(outputs.length - MOST_LISTED)} more, in manifest.json.`);
  return rows.length > 0 && card('Outputs', html`${lines(rows)}${more}`);
}

const TRENDS = { written: 'Rows written', findings: 'Personal data found', seconds: 'Seconds' };

export function history(runs: ProfileFile['runs']): Html | false {
  const charts = (['written', 'findings', 'seconds'] as const).map((measure) => {
    const [values, spell] = [runs.map((run) => run[measure]), measure === 'seconds' ? brief : whole];
    const titles = runs.map(({ started_at }, index) => `${minute(started_at)}: ${spell(values[index])}`);
    return html`<div class="card"><div class="spread"><h3>${TRENDS[measure]}</h3><span>${spell(values[values.length - 1])}</span></div>${trend(values, titles, TRENDS[measure])}</div>`;
  });
  return (
    runs.length > 1 &&
    html`<section><h2>The last ${runs.length} runs</h2><div class="grid thirds">${charts}</div></section>`
  );
}

export function tasks(manifest: Manifest, spans: readonly Span[]): Html {
  const seconds = spans.reduce((end, { to }) => Math.max(end, to), manifest.seconds) || 1;
  const stages = manifest.stages.map(
    ({ name, tasks, seconds }, index) =>
      html`<tr><th><span class="key stage-${index % STAGE_COLOURS}"></span>${name}</th><td class="number quiet">${whole(tasks)} ${tasks === 1 ? 'task' : 'tasks'}</td><td class="number">${brief(seconds)} s</td></tr>`,
  );
  const reused =
    manifest.partitions_reused > 0 &&
    note(`Partitions reused from an earlier run: ${whole(manifest.partitions_reused)}.`);
  const axis = html`<div class="spread small quiet"><span>0 s</span><span>${brief(seconds)} s</span></div>`;
  return card('Partitions', html`${timeline(spans, seconds)}${axis}${lines(stages)}${reused}`);
}
