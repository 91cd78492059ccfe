import { Command } from 'commander';
import { atlasVersion } from '../version';

import { addAuthoring } from './commands/author';

import { addRun } from './commands/run';
import { addRuns } from './commands/runs';
import { addSchedule } from './commands/schedule';
import { addTrigger } from './commands/trigger';
import { addWatch } from './commands/watch';
import { addWorkers } from './commands/workers';
import { examples } from './options';

/** The command line. A command's file only declares it: its action loads what it needs, so that start-up stays short. */
export function createProgram(): Command {
  const program = new Command('atlas')
    .description('Turns ETL output into validated, sanitized features, on Temporal.')
    .version(atlasVersion(), '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [command]', "print a command's help")
    .enablePositionalOptions()
    .exitOverride()
    .addHelpText(
      'after',
      `${examples(
        'atlas run basic --input notes.jsonl --output features',
        'atlas trigger job.yaml --date 2026-03-01',
        'atlas serve',
      )}\n\nExit status: 0 committed; 1 failed, with nothing committed; 2 a wrong call, spec or input schema.`,
    );
  program.commandsGroup('Run a job:');
  addRun(program);
  program.commandsGroup('Write a spec:');
  addAuthoring(program);
  program.commandsGroup('Start runs as data lands:');
  addTrigger(program);
  addWatch(program);
  addSchedule(program);
  program.commandsGroup('Operate:');
  addRuns(program);
  addWorkers(program);
  return program;
}
