import { type Points, weightOf } from './distribution';
import { type Html, html } from './html';
import { brief, percent, whole } from './numbers';

const BINS = 24;
const round = (number: number) => Number(number.toFixed(3));

/** Bins for all of some sets of points. Whole numbers get bins of a whole width, so that none holds more of them than its neighbour. */
export function binsOf(...series: Points[]): { low: number; high: number; weights: number[] }[] {
  const values = series.flat().map(([value]) => value);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const integers = values.every(Number.isSafeInteger);
  const width = integers ? Math.ceil((most - least + 1) / BINS) : most / BINS - least / BINS;
  const count = integers ? Math.floor((most - least) / width) + 1 : width > 0 ? BINS : 1;
  const bins = Array.from({ length: count }, (_, index) => {
    const low = least + index * width;
    return { low, high: low + width - Number(integers), weights: series.map(() => 0) };
  });
  for (const [index, points] of series.entries()) {
    for (const [value, weight] of points)
      bins[Math.min(count - 1, Math.floor((value - least) / width) || 0)].weights[index] += weight;
  }
  return bins;
}

/** One set of values in a chart. The first is drawn as bars, and the others over them. */
export interface Series<Values> {
  role: 'run' | 'other' | 'reference';
  values: Values;
}

/** Each series is drawn as shares of itself, so that sets of different sizes can be compared. */
export function histogram(series: readonly Series<Points>[], name: string, spell: (value: number) => string): Html {
  const bins = binsOf(...series.map(({ values }) => values));
  const totals = series.map(({ values }) => weightOf(values) || 1);
  const shares = bins.map(({ weights }) => weights.map((weight, index) => weight / totals[index]));
  const tallest = Math.max(...shares.flat());
  const top = (share: number) => round(100 - (share && Math.max(1.5, (98 * share) / tallest)));
  const margin = bins.length === 1 ? 3 : 0;
  const bars = bins.map(({ low, high }, bin) => {
    const [share] = shares[bin];
    const range = low === high ? spell(low) : `${spell(low)} to ${spell(high)}`;
    return (
      share > 0 &&
      html`<rect x="${bin + 0.06}" y="${top(share)}" width="0.88" height="${round(100 - top(share))}"><title>${range}: ${percent(share)}</title></rect>`
    );
  });
  const outlines = series.slice(1).map(({ role }, index) => {
    const steps = shares.map((inBin) => `V${top(inBin[index + 1])}h1`).join('');
    return html`<path class="${role}" d="M0 100${steps}V100"/>`;
  });
  return html`<svg class="histogram" viewBox="${-margin} 0 ${bins.length + 2 * margin} 100" preserveAspectRatio="none" role="img" aria-label="Histogram of ${name}">${bars}${outlines}</svg>`;
}

/** Labelled shares: the first series as a bar, and each other as a thin one below it. */
export function shareList(labels: readonly string[], series: readonly Series<number[]>[]): Html {
  const most = Math.max(...series.flatMap(({ values }) => values)) || 1;
  const rows = labels.map((label, index) => {
    const bars = series.map(
      ({ role, values }) =>
        html`<div class="bar ${role}" style="width:${round((100 * values[index]) / most)}%" title="${percent(values[index])}"></div>`,
    );
    return html`<tr><th title="${label}">${label}</th><td class="half">${bars}</td><td class="number quiet">${percent(series[0].values[index])}</td></tr>`;
  });
  return html`<table class="shares small">${rows}</table>`;
}

/** A bar for each run, the latest last. */
export function trend(values: readonly number[], titles: readonly string[], name: string): Html {
  const [most, places] = [Math.max(...values) || 1, Math.max(values.length, 10)];
  const bars = values.map((value, index) => {
    const height = round(Math.max(1.5, (100 * value) / most));
    return html`<rect class="${index < values.length - 1 && 'past'}" x="${places - values.length + index + 0.1}" y="${round(100 - height)}" width="0.8" height="${height}"><title>${titles[index]}</title></rect>`;
  });
  return html`<svg class="histogram" viewBox="0 0 ${places} 100" preserveAspectRatio="none" role="img" aria-label="${name} of each run">${bars}</svg>`;
}

/** Counts as labelled bars, with each one's share of their sum. */
export function barList(counts: readonly [label: string, count: number][]): Html {
  const total = counts.reduce((sum, [, count]) => sum + count, 0) || 1;
  const most = Math.max(1, ...counts.map(([, count]) => count));
  const rows = counts.map(
    ([label, count]) =>
      html`<tr><th>${label}</th><td class="wide"><div class="bar" style="width:${round((100 * count) / most)}%"></div></td><td class="number">${whole(count)}</td><td class="number quiet">${percent(count / total)}</td></tr>`,
  );
  return html`<table class="bars">${rows}</table>`;
}

export interface Span {
  label: string;
  stage: number;
  /** Seconds since the run began. */
  from: number;
  to: number;
}

export const STAGE_COLOURS = 5;
const MOST_SPANS = 3000;

/** Tasks over time, each in the first lane that is free. Of very many, the longest are drawn. */
export function timeline(all: readonly Span[], seconds: number): Html {
  const spans = all.toSorted((a, b) => b.to - b.from - (a.to - a.from)).slice(0, MOST_SPANS);
  const lanes: number[] = [];
  const bars = spans
    .sort((a, b) => a.from - b.from)
    .map(({ label, stage, from, to }) => {
      const free = lanes.findIndex((end) => end <= from);
      const lane = free < 0 ? lanes.length : free;
      lanes[lane] = to;
      const [x, width] = [from, to - from].map((time) => (1000 * time) / seconds);
      return html`<rect class="stage-${stage % STAGE_COLOURS}" x="${round(x)}" y="${lane + 0.1}" width="${round(Math.max(0.5, width - 1))}" height="0.8"><title>${label}: ${brief(to - from)} s</title></rect>`;
    });
  const height = Math.min(320, Math.max(1, lanes.length) * 26);
  return html`<svg class="timeline" style="height:${height}px" viewBox="0 0 1000 ${Math.max(1, lanes.length)}" preserveAspectRatio="none" role="img" aria-label="When each partition ran">${bars}</svg>`;
}
