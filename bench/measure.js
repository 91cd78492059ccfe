// Times a whole process, and watches the memory of all that it starts.
const { execFile, spawn } = require('node:child_process');
const { once } = require('node:events');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { text } = require('node:stream/consumers');
const { promisify } = require('node:util');

const LONG_SECONDS = 30;

async function residentMegabytes(root) {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=,ppid=,rss=']);
  const all = stdout.split('\n').map((line) => line.trim().split(/\s+/).map(Number));
  const total = (pid) =>
    all.reduce((sum, [own, parent, rss]) => sum + (own === pid ? rss : parent === pid ? total(own) : 0), 0);
  return (total(root) * 1024) / 1e6;
}

/** The process starts in an empty folder, so with no output and no server state. */
async function measureOnce(command, args) {
  const cwd = mkdtempSync(join(tmpdir(), 'atlas-bench-'));
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(TEMPORAL_|ATLAS_HOME)/.test(name)));
  const start = performance.now();
  const child = spawn(command, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const peaks = [0];
  const watch = setInterval(() => peaks.push(residentMegabytes(child.pid).catch(() => Number.NaN)), 500);
  try {
    const [[status], stdout, stderr] = await Promise.all([once(child, 'exit'), text(child.stdout), text(child.stderr)]);
    const seconds = (performance.now() - start) / 1000;
    if (status !== 0) throw new Error(`${args.join(' ')} failed:\n${stderr}`);
    return { seconds, stdout, megabytes: Math.max(...(await Promise.all(peaks))) };
  } finally {
    clearInterval(watch);
    rmSync(cwd, { recursive: true, force: true, maxRetries: 10 });
  }
}

/** The fastest of some runs: its seconds, peak memory and standard output. A long run is not repeated. */
async function measure(runs, command, args) {
  let best = await measureOnce(command, args);
  for (let run = 1; run < runs && best.seconds < LONG_SECONDS; run++) {
    const next = await measureOnce(command, args);
    if (next.seconds < best.seconds) best = next;
  }
  return best;
}

module.exports = { measure };
