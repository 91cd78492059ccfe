#!/usr/bin/env node
import { CommanderError } from 'commander';
import { type Failure, SpecError, toFailure } from '../errors';
import { exitStatusOf } from './exit-status';
import { createProgram } from './program';
import { paintFor, printable, printJson } from './terminal';

/** The failure to report, if the error is one. Commander has printed its own errors already. */
function report(error: unknown): Failure | undefined {
  if (error instanceof CommanderError) {
    const message = error.message.replace(/^error: /, '');
    return error.exitCode === 0 ? undefined : toFailure(new SpecError('invalid_option', message));
  }
  if (process.env.ATLAS_DEBUG) console.error(error);
  const failure = toFailure(error);
  process.stderr.write(`${paintFor(process.stderr)('red', 'error:')} ${printable(failure.message)}\n`);
  return failure;
}

async function fail(error: unknown): Promise<void> {
  const failure = report(error);
  if (!failure) return;
  process.exitCode = exitStatusOf(failure);
  if (!process.argv.includes('--json')) return;
  const { failedManifest } = await import('../../workflows/orchestrate');
  const { localIdentity } = await import('../runtime/runners/runner');
  const inline = /--engine[ =]inline/.test(process.argv.join(' '));
  printJson(failedManifest('atlas', localIdentity(inline ? 'inline' : 'temporal'), failure));
}

/** Leaves as soon as the output is out. Child processes and the embedded server see to their own ends. */
async function exit(): Promise<void> {
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit();
}

// A reader that has gone, such as `head`, is no reason to stop a run.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
process.on('uncaughtException', (error) => fail(error).then(exit));

createProgram().parseAsync().catch(fail).then(exit);
