import { existsSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { announce } from '../../announce';
import { download } from '../../download';
import { AtlasError } from '../../errors';
import { cachedFolder } from './cached-folder';

export interface PublishedModel {
  /** On huggingface.co. */
  repository: string;
  /** The commit that holds these files, whatever the repository's owner pushes later. */
  revision: string;
  files: { path: string; size: number; sha256: string }[];
}

export const MINILM: PublishedModel = {
  repository: 'Xenova/all-MiniLM-L6-v2',
  revision: '751bff37182d3f1213fa05d7196b954e230abad9',
  files: [
    {
      path: 'tokenizer.json',
      size: 711_661,
      sha256: 'da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0',
    },
    {
      path: 'onnx/model.onnx',
      size: 90_387_606,
      sha256: '759c3cd2b7fe7e93933ad23c4c9181b7396442a2ed746ec7c1d46192c469c46e',
    },
  ],
};

/** Announces each fifth of a download. */
function progressReporter(name: string, total: number): (received: number) => void {
  let shown = -1;
  return (received) => {
    const fifths = Math.min(5, Math.floor((5 * received) / total));
    if (fifths === shown) return;
    shown = fifths;
    const bar = '#'.repeat(4 * fifths).padEnd(20, '-');
    announce(`Downloading ${name} (${Math.round(total / 1e6)} MB, once) [${bar}] ${20 * fifths}%`);
  };
}

/** The cache's folder with a model's files, which are downloaded and verified if they are not there. */
export function fetchModel({ repository, revision, files }: PublishedModel): Promise<string> {
  const name = basename(repository);
  const sizeOf = (folder: string, path: string) =>
    statSync(join(folder, basename(path)), { throwIfNoEntry: false })?.size;
  const isWhole = (folder: string) => files.every(({ path, size }) => sizeOf(folder, path) === size);
  const endpoint = (process.env.HF_ENDPOINT || 'https://huggingface.co').replace(/\/+$/, '');
  const failure = (path: string, cause: string, retryable: boolean) =>
    new AtlasError(
      'model_unavailable',
      `Cannot download ${path} of ${repository} from ${endpoint.replace(/\/\/.*@/, '//')}: ${cause}. ` +
        `Set HF_ENDPOINT to a mirror, or put ${files.map((file) => file.path).join(' and ')} in a folder ` +
        "and give that as embed's model.",
      { retryable },
    );

  return cachedFolder(name, isWhole, async (draft) => {
    const total = files.reduce((sum, { size }) => sum + size, 0);
    const report = progressReporter(name, total);
    let before = 0;
    for (const { path, size, sha256 } of files) {
      const options = { firstByteMs: 15_000, progress: (received: number) => report(before + received) };
      const get = (at: string) =>
        download(`${endpoint}/${repository}/resolve/${at}/${path}`, join(draft, basename(path)), options);
      const digest = await get(revision)
        // A mirror may hold only main. The hash holds for that too.
        .catch((error) => (/^HTTP/.test(error.message) ? get('main') : Promise.reject(error)))
        .catch((error) => {
          throw error instanceof AtlasError ? error : failure(path, error.message, !/HTTP 40/.test(error.message));
        });
      if (digest !== sha256) throw failure(path, 'its SHA-256 is not the expected one', false);
      before += size;
    }
  });
}

/** The paths of the files in a model's folder; undefined for one that is missing. */
export function filesIn(folder: string): Record<'network' | 'tokenizer' | 'tokenizerConfig', string | undefined> {
  const find = (...names: string[]) => names.map((name) => join(folder, name)).find(existsSync);
  return {
    network: find('onnx/model.onnx', 'model.onnx'),
    tokenizer: find('tokenizer.json'),
    tokenizerConfig: find('tokenizer_config.json'),
  };
}
