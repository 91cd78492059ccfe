import { type ChildProcess, spawn } from 'node:child_process';
import { rm } from 'node:fs/promises';

/** A line on standard input says that the child has ended; a bare end of input, that its parent has. */
const WATCH =
  'PATH=$PATH:/bin:/usr/bin; read -r _ || kill -9 "$1"; [ -z "$2" ] || rm -rf -- "$2" || { sleep 1; rm -rf -- "$2"; }';

/**
 * Ends `child` when this process ends, however either is occupied and even under SIGKILL, and removes `folder` after it.
 * A shell does the watching, as it costs a hundredth of a thread. Windows ends a process's children by itself.
 */
export function tether(child: ChildProcess, folder = ''): void {
  const removeFolder = () => folder && rm(folder, { recursive: true, force: true }).catch(() => {});
  if (process.platform === 'win32' || child.pid === undefined) {
    child.once('close', removeFolder);
    return;
  }
  const watcher = spawn('/bin/sh', ['-c', WATCH, 'atlas-tether', String(child.pid), folder], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  watcher.on('error', () => child.once('close', removeFolder));
  watcher.stdin.on('error', () => {});
  watcher.unref();
  child.once('exit', () => watcher.stdin.end('\n'));
}
