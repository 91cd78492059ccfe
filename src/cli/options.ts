import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Engine } from '../runtime/runners/runner';

export const DEFAULT_QUEUE = 'atlas';

export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(
      `Give a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ''}.`,
    );
  };
}

export const portNumber = wholeNumber(1, 65_535);

export const pluginOption = (): Option =>
  new Option('--plugin <file>', 'a module that exports more steps; repeatable').argParser(collect);

export const workersOption = (): Option =>
  new Option('--workers <n>', 'processes that compute (default: one per core)').argParser(wholeNumber(1, 1024));

export const logFormatOption = (): Option =>
  new Option('--log-format <format>', 'how log lines are written').choices(['text', 'json']).default('text');

export interface EngineFlags {
  engine?: Engine;
  taskQueue?: string;
  workers?: number;
  plugin?: string[];
  json?: boolean;
}

/** The options of a command that runs a job and follows it. */
export function addEngineOptions(command: Command, { inline }: { inline: boolean }): Command {
  command.optionsGroup('Running:');
  if (inline) {
    const help = 'inline is the same pipeline with no server and no durability';
    command.addOption(new Option('--engine <engine>', help).choices(['temporal', 'inline']).default('temporal'));
  }
  return command
    .option('--task-queue <queue>', "hand the run to that queue's workers, and start none")
    .addOption(workersOption())
    .option('--json', 'print the manifest, and nothing else, on standard output');
}

export const examples = (...lines: string[]): string => `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
