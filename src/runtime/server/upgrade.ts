// The server cannot migrate its database, so each release of it has a file of its own in the home.
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Says that the home's schedules have yet to be brought over to the database in use. */
export interface Upgrade {
  /** The release whose database has them. Without one, there is only the saved copy. */
  from?: string;
  /** When that database was last written, in milliseconds since 1970. */
  lastUsed?: number;
}

export const databaseFile = (home: string, version: string): string => join(home, `temporal-${version}.db`);

/** A copy of the schedules that needs no server to read. */
export const schedulesFile = (home: string): string => join(home, 'schedules.json');

const upgradeFile = (home: string) => join(home, 'upgrade.json');

export function writeWhole(file: string, content: object): void {
  const draft = `${file}.${process.pid}.new`;
  writeFileSync(draft, `${JSON.stringify({ format_version: 1, ...content }, null, 2)}\n`);
  renameSync(draft, file);
}

export function pendingUpgrade(home: string): Upgrade | undefined {
  try {
    return JSON.parse(readFileSync(upgradeFile(home), 'utf8'));
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT' ? undefined : {};
  }
}

export const finishUpgrade = (home: string): void => rmSync(upgradeFile(home), { force: true });

/** Called before the server of `version` starts. Leaves a note if the schedules were last kept somewhere else. */
export function noteUpgrade(home: string, version: string): void {
  const pending = pendingUpgrade(home);
  if (pending) {
    if (pending.from === version) finishUpgrade(home);
    return;
  }
  const written = (file: string) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const [latest] = readdirSync(home)
    .flatMap((name) => /^temporal-(.+)\.db$/.exec(name)?.[1] ?? [])
    .map((from) => ({
      from,
      lastUsed: Math.max(...['', '-wal'].map((end) => written(databaseFile(home, from) + end))),
    }))
    .sort((a, b) => b.lastUsed - a.lastUsed);
  if (latest ? latest.from !== version : existsSync(schedulesFile(home))) writeWhole(upgradeFile(home), latest ?? {});
}
