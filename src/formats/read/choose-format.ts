import { SpecError } from '../../errors';
import { plainPath } from '../codecs/codec-table';
import { peek, unpackedBytes } from '../codecs/unpacked-bytes';
import type { InputOptions } from '../input-options';
import type { InputFile } from '../scan/reader';
import { refuseFence } from '../scan/text/decode-text';
import type { FileFormat } from './readers';

const EXTENSIONS: Record<FileFormat, RegExp> = {
  parquet: /\.(parquet|parq|pq)$/,
  json: /\.(json|jsonl|ndjson)$/,
  csv: /\.(csv|tsv|tab|psv)$/,
  text: /\.(txt|log|text)(\.[\d-]+)?$/,
  xlsx: /\.xls[xm]$/,
  avro: /\.avro$/,
  arrow: /\.(arrows?|feather|ipc)$/,
};
const NOT_DATA =
  /\.(md|html?|pdf|png|jpe?g|svg|crc|md5|sha\d*|tmp|bak|py|sh|sql|ya?ml|avsc)$|[\\/](readme|thumbs\.db|desktop\.ini)$/;
const UNSUPPORTED = /\.(xls|xlsb|ods|orc|tar|tgz|xz|lzo|7z|rar|zip)$/;
/** What comes with a download. It is data only among other text. */
const NOTES = /[\\/](readme|licen[cs]e|notice|changelog)(\.txt)?$/;

const plainName = (file: InputFile) => plainPath(file.path).toLowerCase();

function formatByName(file: InputFile): FileFormat | undefined {
  const name = plainName(file);
  return (Object.keys(EXTENSIONS) as FileFormat[]).find((format) => EXTENSIONS[format].test(name));
}

function refuse(problem: string): never {
  throw new SpecError('unknown_format', problem, { at: ['input', 'format'] });
}

function refuseUnsupported(files: InputFile[]): void {
  for (const file of files) {
    const [extension] = UNSUPPORTED.exec(plainName(file)) ?? [];
    if (!extension) continue;
    const isTable = /xls|ods|orc/.test(extension);
    refuse(
      `Cannot read ${file.path}: ${isTable ? `convert the ${extension} file to Parquet, JSON, CSV or xlsx` : `extract the ${extension} file first`}.`,
    );
  }
}

async function formatByContent(file: InputFile): Promise<FileFormat> {
  const { head, close } = await peek(unpackedBytes(file.path), 1024);
  await close();
  const start = head.toString('latin1', 0, 1024);
  if (/^PAR[1E]/.test(start)) return 'parquet';
  if (start.startsWith('Obj\x01')) return 'avro';
  if (start.startsWith('#Version:') && start.includes('\n#Fields:')) return 'csv';
  if (start.startsWith('ARROW1') || start.startsWith('\xff\xff\xff\xff')) return 'arrow';
  if (/^(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*["}]/.test(start)) return 'json';
  refuseFence(file.path, head);
  return refuse(
    `Cannot tell the format of ${file.path}. Set input.format to parquet, json, csv, text, xlsx, arrow or avro.`,
  );
}

/** The one format of an input, and its files less those that are plainly something else. */
export async function chooseFormat(
  listed: InputFile[],
  stated: Exclude<InputOptions['format'], 'delta'>,
  warn: (message: string) => void,
): Promise<{ format: FileFormat; files: InputFile[] }> {
  const data = listed.filter((file) => !NOT_DATA.test(plainName(file)));
  let files = data.length ? data : listed;
  const hasTables = stated !== 'text' && files.some((file) => (formatByName(file) ?? 'text') !== 'text');
  if (hasTables) files = files.filter((file) => !NOTES.test(plainName(file)));
  refuseUnsupported(files);
  const examples = new Map<FileFormat | undefined, InputFile>();
  for (const file of files.toReversed()) examples.set(formatByName(file), file);
  examples.delete(undefined);
  if (stated === 'auto' && examples.size > 1) {
    const [a, b] = [...examples].map(([format, file]) => `${format} (${file.path})`);
    refuse(`The input mixes ${b} and ${a}. Choose one with input.format, or with a glob.`);
  }
  const [named] = examples.keys();
  const format = stated === 'auto' ? (named ?? (await formatByContent(files.find((f) => f.size) ?? files[0]))) : stated;
  if (examples.has(format)) files = files.filter((file) => (formatByName(file) ?? format) === format);
  if (files.length < listed.length) {
    const kept = new Set(files);
    const [first, ...rest] = listed.filter((file) => !kept.has(file));
    warn(`Left out, as not named like ${format}: ${first.path}${rest.length ? ` and ${rest.length} more` : ''}.`);
  }
  return { format, files };
}
