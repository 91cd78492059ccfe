import { openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { slug } from '../../workflows/job-names';
import type { Level, Log } from '../runtime/log';
import { makePrivateFolder } from '../storage/private-folder';
import { printable } from './terminal';

export type LogFormat = 'text' | 'json';

const two = (number: number) => String(number).padStart(2, '0');

/** Local time, as `2026-03-01 02:00:00`. */
export function localTime(time: Date): string {
  const day = [time.getFullYear(), time.getMonth() + 1, time.getDate()].map(two).join('-');
  return `${day} ${[time.getHours(), time.getMinutes(), time.getSeconds()].map(two).join(':')}`;
}

export function logLine(format: LogFormat, logger: string, ...[given, message, fields]: Parameters<Log>): string {
  const level: Level = given === 'NOTICE' ? 'INFO' : given;
  const now = new Date();
  if (format === 'json') return `${JSON.stringify({ time: now.toISOString(), logger, level, message, ...fields })}\n`;
  const time = `${localTime(now)},${String(now.getMilliseconds()).padStart(3, '0')}`;
  const text = fields?.workflow_id ? `[${fields.workflow_id}] ${message}` : message;
  return `${time} - ${logger} - ${level} - ${printable(text).replace(/\s*\n\s*/g, ' ')}\n`;
}

/** The log of a command that stays up: every line, to standard error. */
export function serviceLog(logger: string, format: LogFormat): Log {
  return (...entry) => void process.stderr.write(logLine(format, logger, ...entry));
}

/** Opens `logs/NAME_YYYYMMDD_HHMMSS.log`. Runs of one name that start in the same second share it. */
export function openLogFile(name: string): { path: string; descriptor: number; write(line: string): void } {
  const stamp = localTime(new Date()).replace(/[-:]/g, '').replace(' ', '_');
  const path = join('logs', `${slug(name.replace(/\s+/g, '_')) || 'atlas'}_${stamp}.log`);
  makePrivateFolder('logs');
  const descriptor = openSync(path, 'a');
  return {
    path,
    descriptor,
    write(line) {
      try {
        writeSync(descriptor, line);
      } catch {
        // A full disk under the log must not fail a run that writes elsewhere.
      }
    },
  };
}
