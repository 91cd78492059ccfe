// The entry point of a compute process: it answers its parent's calls on the engine, one at a time.
import { tmpdir } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import type { Argument, Method } from '../../../workflows/call-policy';
import { announcements } from '../../announce';
import type { Activities, EngineOptions } from '../../engine/protocol';
import { type Failure, toFailure } from '../../errors';
import { explainFullDisk } from './disk-space';

export interface ComputeCall {
  method: Method;
  argument: Argument;
}

/** `fatal` says that the process is in an unknown state, and must not be used again. */
export type ComputeReply = { result?: unknown; failure?: Failure; fatal?: boolean };

/** News for the user in the midst of a call. */
export type ComputeNotice = { notice: string };

const reply = (message: ComputeReply | ComputeNotice) => process.send?.(message);

function fail(error: unknown, fatal: boolean, work?: string): void {
  if (process.env.ATLAS_DEBUG) console.error(error);
  reply({ failure: explainFullDisk(toFailure(error), tmpdir(), work), fatal });
}

// A terminal and a service manager signal the whole group, but the parent decides when a task stops.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => {});
// An ordinary exit would wait for DuckDB's threads.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
process.on('uncaughtException', (error) => fail(error, true));

announcements.subscribe((notice) => reply({ notice: String(notice) }));

const options: EngineOptions = JSON.parse(process.argv[3]);
const engine: Promise<Activities> = import(process.argv[2]).then((module) => module.createEngine(options));
const V8_FLAGS = [
  // Kernels then skip the interpreter, and their loops compile faster: each saves about 5% of a run of seconds.
  '--always-sparkplug',
  '--no-turbo-loop-peeling',
  // With less inlining, compiling takes a quarter less time, and the kernels are as fast.
  '--max-inlined-bytecode-size=120',
  '--max-inlined-bytecode-size-cumulative=300',
  // V8 counts batches against its small heap's limit, and would collect that heap ten times a second in a shuffle.
  '--heap-growing-percent=400',
];
// Set before the libraries have loaded, the flags would make V8 refuse their compiled code.
engine.then(() => setFlagsFromString(V8_FLAGS.join(' '))).catch(() => {});

process.on('message', async ({ method, argument }: ComputeCall) => {
  try {
    reply({ result: await (await engine)[method](argument as never) });
  } catch (error) {
    fail(error, false, 'run' in argument ? argument.run : undefined);
  }
});
