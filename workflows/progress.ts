/** How far a run has come: the answer to the `progress` query. */
export interface Progress {
  name: string;
  phase: 'planning' | 'running' | 'merging' | 'committing' | 'stopping' | 'ended';
  /** The current stage, counted from 0, among `stages`. */
  stage: number;
  stages: number;
  label: string;
  /** The current stage's tasks. Those `done` include the `reused`, but not the `failed`. */
  tasks: number;
  done: number;
  reused: number;
  failed: number;
  /** Rows that the stage has read so far. */
  rows: number;
}

export function startingProgress(name: string): Progress {
  return { name, phase: 'planning', stage: 0, stages: 0, label: '', tasks: 0, done: 0, reused: 0, failed: 0, rows: 0 };
}

/** A whole number with thousands separated, whatever the locale. */
export const grouped = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;

export const stageTitle = ({ stage, stages, label }: Progress): string => `Stage ${stage + 1}/${stages} (${label})`;

export function describeProgress(progress: Progress): string {
  const { phase, tasks, done, reused, failed, rows } = progress;
  if (phase === 'merging') return `${stageTitle(progress)}: merging`;
  if (phase !== 'running') return phase[0].toUpperCase() + phase.slice(1);
  const notes = [reused && `${grouped(reused)} reused`, failed && `${grouped(failed)} failed`, counted(rows, 'row')];
  return `${stageTitle(progress)}: ${grouped(done)} of ${counted(tasks, 'partition')}, ${notes.filter(Boolean).join(', ')}`;
}
