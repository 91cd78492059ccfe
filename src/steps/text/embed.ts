import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { z } from 'zod';
import { SpecError } from '../../errors';
import type { Texts } from '../../text/batch/batch';
import { rowStep } from '../kernel-step';
import { reads, writes } from '../options';

const DEFAULT_MODEL = 'all-MiniLM-L6-v2';
const DEFAULT_SIZE = 384;
const isDefault = (model: string) => model === DEFAULT_MODEL || model === `sentence-transformers/${DEFAULT_MODEL}`;

/** The folder of a model, and where ONNX Runtime is. Both are fetched if need be. */
async function fetchParts(model: string): Promise<{ folder: string; runtime: string }> {
  const { fetchModel, MINILM } = await import('../../text/embedding/model-files');
  const { findOnnxRuntime } = await import('../../text/embedding/onnx-runtime');
  return { folder: isDefault(model) ? await fetchModel(MINILM) : model, runtime: await findOnnxRuntime() };
}

async function fingerprintOf(folder: string): Promise<string> {
  const { filesIn } = await import('../../text/embedding/model-files');
  const { network, tokenizer } = filesIn(folder);
  if (!network || !tokenizer) {
    const message =
      `The model must be ${DEFAULT_MODEL}, or a local folder with tokenizer.json and model.onnx (or onnx/model.onnx). ` +
      `${folder} has no ${tokenizer ? 'model.onnx' : 'tokenizer.json'}.`;
    throw new SpecError('bad_model', message, { at: ['model'] });
  }
  const hash = createHash('sha256');
  for (const file of [tokenizer, network]) for await (const chunk of createReadStream(file)) hash.update(chunk);
  return hash.digest('hex');
}

export const embed = rowStep({
  summary: 'Turns a text into a sentence embedding, on this machine',
  options: z.strictObject({
    column: reads('text'),
    as: writes('embedding'),
    model: z.string().min(1).default(DEFAULT_MODEL).describe(`${DEFAULT_MODEL}, or a local folder with an ONNX model`),
    max_tokens: z.int32().min(8).default(256).describe('A longer text is cut to this many tokens'),
    fingerprint: z.string().optional().describe("Set by Atlas from a folder's files, so that a rerun notices a change"),
  }),
  cost: 10_000,
  size: ({ model }) => (isDefault(model) ? DEFAULT_SIZE : undefined),
  content: 'drops',
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'text' }], writes: [{ name: as, kind: 'floats' }] }),
  locate: (options, absolute) => (isDefault(options.model) ? options : { ...options, model: absolute(options.model) }),

  async prepare(options, { fetch }) {
    const { model, max_tokens } = options;
    if (isDefault(model) && max_tokens > 512) {
      throw new SpecError('bad_model', `${DEFAULT_MODEL} takes at most 512 tokens. Lower max_tokens.`, {
        at: ['max_tokens'],
      });
    }
    const prepared = isDefault(model) ? options : { ...options, fingerprint: await fingerprintOf(model) };
    if (fetch) await fetchParts(model);
    return prepared;
  },

  async open({ model, max_tokens, fingerprint }, { threads }) {
    const { folder, runtime } = await fetchParts(model);
    const { embedderFor } = await import('../../text/embedding/embedder');
    const embedder = embedderFor(runtime, folder, fingerprint);
    return ([texts]) => [embedder.embed(texts as Texts, max_tokens, threads)];
  },
});
