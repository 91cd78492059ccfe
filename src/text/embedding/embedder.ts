import { AtlasError } from '../../errors';
import type { FloatLists, Texts } from '../batch/batch';
import { asBuffer } from '../batch/code-points';
import { filesIn } from './model-files';
import { ModelTokenizer } from './model-tokenizer';
import { newSession, type Session, type Tensor } from './onnx-runtime';

/** Enough to pay for reading the weights, and few enough to keep the layers' values in the processor's cache. */
const TOKENS_A_RUN = 384;

/** A sentence model: the mean of its tokens' vectors, scaled to length 1. */
export class Embedder {
  readonly #tokenizer: ModelTokenizer;
  readonly #network: string;
  #session: Session | undefined;
  #threads = 0;

  constructor(
    private readonly runtime: string,
    private readonly folder: string,
  ) {
    const { network, tokenizer, tokenizerConfig } = filesIn(folder);
    if (!network || !tokenizer) throw this.#unusable('it lacks tokenizer.json or model.onnx on this machine');
    this.#network = network;
    this.#tokenizer = this.#guarded(
      'its tokenizer.json is not valid',
      () => new ModelTokenizer(tokenizer, tokenizerConfig),
    );
  }

  /** Empty rows come out null. Only rows with equally many tokens run together, so none is padded or feels another. */
  embed({ count, bytes, starts, ends }: Texts, maxTokens: number, threads: number): FloatLists {
    const buffer = asBuffer(bytes);
    const valid = Uint8Array.from({ length: count }, (_, row) => Number(ends[row] > starts[row]));
    const byLength = new Map<number, { place: number; ids: number[] }[]>();
    const places = new Int32Array(count + 1);
    for (let row = 0; row < count; row++) {
      places[row + 1] = places[row] + valid[row];
      if (!valid[row]) continue;
      const ids = this.#tokenizer.ids(buffer, starts[row], ends[row], maxTokens);
      const equals = byLength.get(ids.length) ?? [];
      byLength.set(ids.length, equals);
      equals.push({ place: places[row], ids });
    }
    let [values, width] = [new Float32Array(0), 0];
    for (const [length, equals] of byLength) {
      while (equals.length > 0) {
        const group = equals.splice(0, Math.ceil(TOKENS_A_RUN / length));
        const { data, dims } = this.#run(
          group.flatMap(({ ids }) => ids),
          [group.length, length],
          threads,
        );
        if (width === 0) [values, width] = [new Float32Array(places[count] * dims[2]), dims[2]];
        for (const [at, { place }] of group.entries()) {
          const tokens = data.subarray(at * length * width, (at + 1) * length * width) as Float32Array;
          values.set(unitMean(tokens, width), place * width);
        }
      }
    }
    return { kind: 'floats', count, valid, offsets: places.map((place) => place * width), values };
  }

  /** A vector for each token. */
  #run(ids: number[], dims: number[], threads: number): Tensor {
    const session = this.#open(threads);
    const inputs: Record<string, Tensor> = {};
    for (const { name } of session.inputMetadata) {
      const data = name === 'input_ids' ? BigInt64Array.from(ids, BigInt) : new BigInt64Array(ids.length);
      inputs[name] = { type: 'int64', location: 'cpu', data: name === 'attention_mask' ? data.fill(1n) : data, dims };
    }
    const [{ name }] = session.outputMetadata;
    const failure = `it cannot run on ${dims[1]} tokens; lower max_tokens if that is more than it takes`;
    const output = this.#guarded(failure, () => session.run(inputs, { [name]: null }, { logSeverityLevel: 4 })[name]);
    if (output.type === 'float32' && output.dims.length === 3) return output;
    throw this.#unusable('its first output is not a float32 vector for each token');
  }

  #open(threads: number): Session {
    if (this.#session && threads === this.#threads) return this.#session;
    this.#session?.dispose();
    this.#session = undefined;
    const session = newSession(this.runtime);
    this.#guarded('its model.onnx is not valid', () =>
      session.loadModel(this.#network, {
        graphOptimizationLevel: 'all',
        intraOpNumThreads: threads,
        interOpNumThreads: 1,
        // Its log would quote token ids.
        logSeverityLevel: 4,
        extra: { session: { intra_op: { allow_spinning: '0' } } },
      }),
    );
    [this.#session, this.#threads] = [session, threads];
    return session;
  }

  #guarded<T>(cause: string, work: () => T): T {
    try {
      return work();
    } catch {
      throw this.#unusable(cause);
    }
  }

  #unusable(cause: string): AtlasError {
    return new AtlasError('bad_model', `Cannot use the model in ${this.folder}: ${cause}.`);
  }
}

function unitMean(tokens: Float32Array, width: number): Float64Array {
  const sums = new Float64Array(width);
  for (let token = 0; token < tokens.length; token += width) {
    for (let at = 0; at < width; at++) sums[at] += tokens[token + at];
  }
  const length = Math.hypot(...sums) || 1;
  return sums.map((sum) => sum / length);
}

const embedders = new Map<string, Embedder>();

/** The model in `folder`, loaded once for the process unless `version` changes. */
export function embedderFor(runtime: string, folder: string, version = ''): Embedder {
  const embedder = embedders.get(folder + version) ?? new Embedder(runtime, folder);
  embedders.set(folder + version, embedder);
  return embedder;
}
