import { describeProgress, grouped, type Progress } from '../../workflows/progress';
import { duration, type Paint, printable } from './terminal';

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';

/** One line of at most `width` columns. `seconds` is the time that the stage has taken so far. */
export function progressBar(progress: Progress, seconds: number, width: number, paint: Paint): string {
  const spinner = paint('cyan', SPINNER[Math.floor(seconds * 10) % SPINNER.length]);
  const fit = (text: string, room: number) => (text.length > room ? `${text.slice(0, Math.max(0, room - 1))}…` : text);
  const { phase, stage, stages, label, tasks, done, reused, failed, rows } = progress;
  if (phase !== 'running') return `${spinner} ${fit(printable(describeProgress(progress)), width - 3)}`;

  const [finished, computed] = [done + failed, done + failed - reused];
  const figures = [
    `${grouped(finished)}/${grouped(tasks)}`,
    failed && `${grouped(failed)} failed`,
    computed && seconds && `${grouped((rows * (done - reused)) / (done || 1) / seconds)} rows/s`,
    computed && finished < tasks && `${duration((seconds / computed) * (tasks - finished))} left`,
  ];
  const right = fit(figures.filter(Boolean).join(' · '), width - 3);
  const room = width - right.length - 5;
  if (room < 16) return `${spinner} ${right}`;
  const title = fit(`${stage + 1}/${stages} ${printable(label)}`, Math.min(36, room - 10));
  const cells = Math.min(30, room - title.length);
  const full = Math.round((cells * finished) / (tasks || 1));
  return `${spinner} ${title} ${paint('cyan', '━'.repeat(full))}${paint('dim', '─'.repeat(cells - full))} ${right}`;
}
