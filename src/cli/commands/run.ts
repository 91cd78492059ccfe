import type { Command } from 'commander';
import { addEngineOptions, type EngineFlags, examples } from '../options';
import { addSpecOptions, loadJob, type SpecFlags } from '../spec-options';

export function addRun(program: Command): void {
  const command = program.command('run').description('run a spec and follow it to the end');
  addSpecOptions(addEngineOptions(command, { inline: true }))
    .addHelpText(
      'after',
      examples(
        'atlas run basic -i notes.jsonl.gz -o features',
        'atlas run job.yaml --set input.partition_size=64MB --json',
        'atlas run tfidf -i new/ -o scored --model features/_atlas/model.json',
      ),
    )
    .action(async (source: string, flags: SpecFlags & EngineFlags) => {
      const { followRun } = await import('../follow-run');
      await followRun(source, flags, (display) => loadJob(source, flags, display.log));
    });
}
