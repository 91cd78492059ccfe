import type { Points } from './distribution';
import { type Html, html } from './html';
import { brief, percent, whole } from './numbers';

const BINS = 24;
const round = (number: number) => Number(number.toFixed(3));

/** Whole numbers get bins of a whole width, so that none holds more of them than its neighbour. */
export function binsOf(points: Points): { low: number; high: number; weight: number }[] {
  const [least, most] = [points[0][0], points[points.length - 1][0]];
  const integers = points.every(([value]) => Number.isSafeInteger(value));
  const width = integers ? Math.ceil((most - least + 1) / BINS) : most / BINS - least / BINS;
  const count = integers ? Math.floor((most - least) / width) + 1 : width > 0 ? BINS : 1;
  const bins = Array.from({ length: count }, (_, index) => {
    const low = least + index * width;
    return { low, high: low + width - Number(integers), weight: 0 };
  });
  for (const [value, weight] of points)
    bins[Math.min(count - 1, Math.floor((value - least) / width) || 0)].weight += weight;
  return bins;
}

export function histogram(points: Points, name: string): Html {
  const bins = binsOf(points);
  const total = bins.reduce((sum, { weight }) => sum + weight, 0);
  const tallest = Math.max(...bins.map(({ weight }) => weight));
  const margin = bins.length === 1 ? 3 : 0;
  const bars = bins.map(({ low, high, weight }, index) => {
    const height = weight && Math.max(1.5, (100 * weight) / tallest);
    const range = low === high ? brief(low) : `${brief(low)} to ${brief(high)}`;
    return html`<rect x="${index + 0.06}" y="${round(100 - height)}" width="0.88" height="${round(height)}"><title>${range}: ${percent(weight / total)}</title></rect>`;
  });
  return html`<svg class="histogram" viewBox="${-margin} 0 ${bins.length + 2 * margin} 100" preserveAspectRatio="none" role="img" aria-label="Histogram of ${name}">${bars}</svg>`;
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
