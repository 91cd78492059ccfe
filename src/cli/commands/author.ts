import type { Command } from 'commander';
import { examples, wholeNumber } from '../options';
import { addSpecOptions, type SpecFlags } from '../spec-options';

/** The commands for writing a spec. None of them needs a server. */
export function addAuthoring(program: Command): void {
  program
    .command('init')
    .description('write a preset as a commented spec to edit')
    .argument('[preset]', 'basic, tfidf or reviews', 'basic')
    .argument('[file]', 'the file to write; default PRESET.yaml')
    .addHelpText('after', examples('atlas init', 'atlas init reviews gold.yaml'))
    .action(async (preset: string, file?: string) => (await import('../init-spec')).initSpec(preset, file));

  addSpecOptions(program.command('check').description('check a spec against its input, and print the plan'))
    .addHelpText('after', examples('atlas check job.yaml', 'atlas check basic -i notes.csv -o features'))
    .action(async (source: string, flags: SpecFlags) => (await import('../check-spec')).checkSpec(source, flags));

  const preview = program
    .command('preview')
    .description('run the first rows and print them; writes nothing')
    .option('--rows <n>', 'rows to print; steps see the first 200, or --limit', wholeNumber(1), 10);
  addSpecOptions(preview)
    .addHelpText('after', examples('atlas preview basic -i notes.csv', 'atlas preview job.yaml --limit 5000 --rows 30'))
    .action(async (source: string, flags: SpecFlags & { rows: number }) =>
      (await import('../preview-spec')).previewSpec(source, flags),
    );
}
