import type { Fit } from '../../plan/plan';
import type { StatisticsState } from '../../steps/statistics/statistics-fit';
import { type SanitizeOptions, sanitize } from '../../steps/text/sanitize';
import { stringsOf, type Texts, textsOf } from '../../text/batch/batch';

async function masked(state: StatisticsState, masks: readonly unknown[]): Promise<StatisticsState> {
  const rows = [state.overall ?? [], ...state.groups].map((row) => [...row]);
  for (const [measure, options] of masks.entries()) {
    if (!options) continue;
    const kernel = await sanitize.open(options as SanitizeOptions, { found() {}, threads: 1 });
    // A group's keys come first.
    const place = (row: number) => measure + (row > 0 ? state.keys.length : 0);
    const [texts] = kernel([textsOf(rows.map((cells, row) => cells[place(row)] ?? null))]);
    for (const [row, text] of stringsOf(texts as Texts).entries()) rows[row][place(row)] = text;
  }
  return { ...state, overall: state.overall && rows[0], groups: rows.slice(1) };
}

/** The states as they may be saved: a fill that a later step sanitizes is sanitized here too. */
export function withMaskedFills(fits: readonly Fit[], states: readonly unknown[]): Promise<unknown[]> {
  return Promise.all(
    fits.map((fit, at) =>
      fit.kind === 'table' && fit.masks && states[at] ? masked(states[at] as StatisticsState, fit.masks) : states[at],
    ),
  );
}
