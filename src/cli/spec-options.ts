import { type Command, Option } from 'commander';
import type { RunRequest } from '../engine/protocol';
import { type Failure, SpecError } from '../errors';
import type { Log } from '../runtime/log';
import type { LoadedSpec } from '../spec/load-spec';
import type { Setting } from '../spec/overrides';
import { absolutePath } from '../storage/paths';
import { collect, pluginOption, wholeNumber } from './options';

export interface SpecFlags {
  input?: string;
  output?: string;
  format?: string;
  limit?: number;
  textColumn?: string;
  set?: string[];
  model?: string;
  date?: string;
  fullRefresh?: boolean;
  plugin?: string[];
  applicationName?: string;
  groupingColumns?: string[];
  outputPartitionColumns?: string[];
  inputPartitionColumn?: string;
  inputPartitionColumnValues?: string[];
  numShufflePartitions?: number;
  reliableCheckpointDir?: string;
  localParquetMode?: string;
  enableTungsten?: string;
  forceInputRepartition?: string;
  inputTable?: string;
  outputTable?: string;
  saveFormat?: string;
  inputPartitionColumnsValues?: string[];
}

const commaList = (text: string) => text.split(',').flatMap((item) => item.trim() || []);

const WITHOUT_EFFECT = [
  ['localParquetMode', '-l', '--local-parquet-mode', 'Atlas reads and writes files, wherever they are'],
  ['enableTungsten', '-t', '--enable-tungsten', 'Atlas always computes on columns'],
  ['forceInputRepartition', '-f', '--force-input-repartition', 'Atlas always packs and splits its input'],
] as const;

/** Adds the SPEC argument, and the options that change a spec. `date` is false for commands that start a run each day. */
export function addSpecOptions(command: Command, { date = true } = {}): Command {
  command
    .argument('<spec>', "a YAML or JSON file, or a preset's name: basic, tfidf, reviews")
    .optionsGroup('Spec:')
    .option('-i, --input <path>', 'replaces input.path: a file, folder or glob, local or s3://')
    .option('-o, --output <path>', 'replaces output.path; with outputs, the folder they go under')
    .option('--format <format>', 'the output format: parquet, json, csv, text, arrow, libsvm or delta')
    .option('--limit <n>', 'read only the first n rows, files in name order', wholeNumber(0))
    .option('--text-column <name>', "the input's column that holds the text which the first step reads")
    .option('--set <key=value>', 'set any spec field; the value is YAML; repeatable', collect)
    .option('--model <path>', "apply an earlier run's model.json, and fit nothing")
    .addOption(pluginOption());
  if (date) {
    command
      .option('--date <date>', 'fills {date} in paths')
      .option('--full-refresh', 'replace the output by one run over all of the input, with new fits');
  }
  command
    .optionsGroup('Spark launch flags:')
    .option('-n, --application-name <name>', "the job's name")
    .option('-g, --grouping-columns <a,b>', 'keys put before "by" in every keyed step', commaList)
    .option('-c, --output-partition-columns <a,b>', 'write a folder for each value of these columns', commaList)
    .option('-p, --input-partition-column <column>', 'read only some values of this column, given by -v')
    .option('-v, --input-partition-column-values <1,2>', 'the values of -p to read', commaList)
    .addOption(new Option('--input-partition-columns-values <1,2>', 'the same as -v').argParser(commaList))
    .option('-s, --num-shuffle-partitions <n>', 'buckets for keyed steps', wholeNumber(1))
    .option('-r, --reliable-checkpoint-dir <path>', 'the work folder')
    .option('--input-table <path>', 'the same as --input')
    .option('--output-table <path>', 'the same as --output')
    .option('--save-format <format>', 'the same as --format');
  for (const [, short, long] of WITHOUT_EFFECT) command.option(`${short}, ${long} <bool>`, 'accepted, with no effect');
  return command;
}

function flagSettings(flags: SpecFlags): Setting[] {
  const column = flags.inputPartitionColumn;
  const values = flags.inputPartitionColumnValues ?? flags.inputPartitionColumnsValues;
  if (Boolean(column) !== Boolean(values?.length)) {
    const message = '--input-partition-column and --input-partition-column-values go together: -p region -v eu,us.';
    throw new SpecError('invalid_option', message);
  }
  const settings: Setting[] = [
    [['name'], flags.applicationName],
    [['grouping_columns'], flags.groupingColumns],
    [['buckets'], flags.numShufflePartitions],
    [['work_dir'], flags.reliableCheckpointDir],
    [['input', 'limit'], flags.limit],
    [['input', 'partitions'], column ? { [column]: values } : undefined],
    [['output', 'partition_by'], flags.outputPartitionColumns],
  ];
  return settings.filter(([, value]) => value !== undefined);
}

export interface Job extends LoadedSpec {
  request: RunRequest;
}

/** The spec that a command line describes, and the request that runs it. */
export async function loadJob(source: string, flags: SpecFlags, log: Log): Promise<Job> {
  const { loadSpec } = await import('../spec/load-spec');
  const { parseSetting } = await import('../spec/overrides');
  for (const [key, , long, reason] of WITHOUT_EFFECT) {
    if (flags[key] !== undefined) log('NOTICE', `${long} has no effect: ${reason}.`);
  }
  const overrides = {
    input: flags.input ?? flags.inputTable,
    output: flags.output ?? flags.outputTable,
    format: (flags.format ?? flags.saveFormat)?.toLowerCase(),
    textColumn: flags.textColumn,
    set: [...flagSettings(flags), ...(flags.set ?? []).map(parseSetting)],
  };
  const loaded = await loadSpec(source, overrides, { cwd: process.cwd(), plugins: flags.plugin ?? [] });
  const model = flags.model && absolutePath(flags.model, process.cwd());
  return { ...loaded, request: { spec: loaded.spec, model, date: flags.date, full_refresh: flags.fullRefresh } };
}

/** A failure's message, after the line of the spec file that it is about. */
export function locatedMessage({ message, at }: Failure, job: Partial<Pick<LoadedSpec, 'where'>> | undefined): string {
  const place = at && job?.where?.(at);
  return place ? `${place}: ${message}` : message;
}

/** For a command whose runs start later, when nobody is there to be told. */
export function requirePaths(job: Job): Job {
  const { input, output, outputs = [output] } = job.spec;
  if (!input.path) throw new SpecError('missing_input', 'There is no input. Give --input, or input.path in the spec.');
  if (outputs.every((each) => each?.path)) return job;
  throw new SpecError('missing_output', 'There is no output. Give --output, or output.path in the spec.');
}
