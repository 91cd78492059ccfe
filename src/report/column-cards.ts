import { typeName } from '../duckdb/types';
import type { ProfiledField, ProfileKind } from '../plan/plan';
import { histogram, type Series, shareList } from './charts';
import { type Distribution, median, type Points, type Profile, weightOf } from './distribution';
import { DEFAULT_MAX_PSI, levelRows } from './drift';
import { type Html, html } from './html';
import { brief, percent, whole } from './numbers';
import { note } from './parts';
import { type ColumnProfile, namedLevels } from './profile-file';

export interface ShownColumn {
  field: ProfiledField;
  distribution: Distribution;
  /** One that is only compared shows no level by its name. */
  isWritten: boolean;
  reference?: ColumnProfile;
  psi?: number;
}

const SHOWN_LEVELS = 8;
const NOTABLE_PSI = 0.1;
const MEASURES: Partial<Record<ProfileKind, string>> = {
  text: 'length in bytes',
  vector: 'entries stored',
  list: 'items',
};

const day = (time: number) => (Math.abs(time) < 2.5e14 ? new Date(time).toISOString().slice(0, 10) : brief(time));

function pointSeries({ distribution: { points, bySplit }, reference, field }: ShownColumn): Series<Points>[] {
  const isSplit = bySplit?.every((part) => part.length > 0);
  const all: (Series<Points> | false | undefined)[] = [
    { role: 'run', values: isSplit && bySplit ? bySplit[0] : points },
    isSplit && bySplit && { role: 'other', values: bySplit[1] },
    reference?.kind === field.kind && reference.points.length > 0 && { role: 'reference', values: reference.points },
  ];
  return all.filter((series) => typeof series === 'object');
}

function values(column: ShownColumn): Html {
  const [{ name, kind }, { points, size }] = [column.field, column.distribution];
  if (points.length === 0) return kind === 'other' ? html`` : note('No values.');
  const [series, spell] = [pointSeries(column), kind === 'time' ? day : brief];
  const drawn = series.flatMap(({ values }) => [values[0][0], values[values.length - 1][0]]);
  const [least, most] = [Math.min(points[0][0], ...drawn), Math.max(points[points.length - 1][0], ...drawn)];
  const caption =
    MEASURES[kind] && html`<p class="quiet small">${MEASURES[kind]}${size !== undefined && ` of ${whole(size)}`}</p>`;
  const middle = kind !== 'time' && html`<span>median ${spell(median(points))}</span>`;
  return html`${histogram(series, name, spell)}<div class="spread small quiet"><span>${spell(least)}</span>${middle}<span>${spell(most)}</span></div>${caption}`;
}

function flags(column: ShownColumn): Html {
  const shareOf = (points: Points, flag: number) =>
    weightOf(points.filter(([value]) => value === flag)) / (weightOf(points) || 1);
  return shareList(
    ['true', 'false'],
    pointSeries(column).map(({ role, values }) => ({ role, values: [shareOf(values, 1), shareOf(values, 0)] })),
  );
}

/** The commonest levels of this run, and those of the reference that have become rare. */
function levels(
  { distribution, reference, isWritten }: ShownColumn,
  { rows, splits: [training = 0] }: Profile,
): Html | undefined {
  const named = namedLevels(distribution);
  if (!named?.length || !isWritten) return undefined;
  const before = new Map(reference?.levels?.map(({ level, share }) => [level, share]));
  const counts = (reference && levelRows(reference, distribution)) ?? [];
  const gone = [...before.keys()].filter((level, index) => counts[index] === 0 && !level.startsWith('#'));
  const weight = ([level, count]: (typeof named)[number]) => Math.max(count / rows, before.get(level) ?? 0);
  const shown = [...named, ...gone.map((level): (typeof named)[number] => [level, 0, 0])]
    .sort((a, b) => weight(b) - weight(a))
    .slice(0, SHOWN_LEVELS);
  const isSplit = training > 0 && training < rows;
  const series: Series<number[]>[] = [
    { role: 'run', values: shown.map(([, all, own]) => (isSplit ? own / training : all / rows)) },
  ];
  if (isSplit) series.push({ role: 'other', values: shown.map(([, all, own]) => (all - own) / (rows - training)) });
  if (before.size > 0) series.push({ role: 'reference', values: shown.map(([level]) => before.get(level) ?? 0) });
  const left = (distribution.levels?.length ?? 0) - shown.filter(([, count]) => count > 0).length;
  return html`${shareList(
    shown.map(([level]) => level || '(empty)'),
    series,
  )}${left > 0 && html`<p class="quiet small">and ${left} rarer</p>`}`;
}

function columnCard(column: ShownColumn, profile: Profile): Html {
  const { field, distribution, psi } = column;
  const tone = psi === undefined || psi <= NOTABLE_PSI ? 'quiet' : psi > DEFAULT_MAX_PSI ? 'failed' : 'warned';
  const body = field.kind === 'flag' ? flags(column) : (levels(column, profile) ?? values(column));
  return html`<div class="card"><h3>${field.name}</h3>
<div class="spread small"><div class="quiet">${typeName(field.type)}${!column.isWritten && ', not written'}</div>${psi !== undefined && html`<span class="${tone}">PSI ${psi.toFixed(2)}</span>`}<span class="${distribution.nulls ? 'warned' : 'quiet'}">${percent(distribution.nulls / (profile.rows || 1))} null</span></div>${body}</div>`;
}

/** A card for each column, those that changed most first. */
export function columnCards(columns: readonly ShownColumn[], profile: Profile): Html[] {
  return columns.toSorted((a, b) => (b.psi ?? -1) - (a.psi ?? -1)).map((column) => columnCard(column, profile));
}
