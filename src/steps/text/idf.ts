import { writeFile } from 'node:fs/promises';
import { z } from 'zod';
import type { Database } from '../../duckdb/database';
import { DataError } from '../../errors';
import type { Vectors } from '../../text/batch/batch';
import { type Frequencies, FrequencyCounter, idfScaler } from '../../text/terms/document-frequencies';
import { fittedStep } from '../kernel-step';
import { reads, writes } from '../options';
import type { Parts } from '../parts';

const state = z
  .strictObject({
    size: z.int32().min(0),
    documents: z.int().min(0),
    indices: z.array(z.int().min(0)),
    frequencies: z.array(z.int().min(1)),
  })
  .refine(
    ({ size, documents, indices, frequencies }) =>
      indices.length === frequencies.length &&
      indices.every((index, at) => index < size && index > (indices[at - 1] ?? -1) && frequencies[at] <= documents),
    'Indices must ascend and be below the size, each with a frequency no higher than the number of documents',
  );

/** A batch of nulls alone says nothing about the size of its column's vectors. */
const hasVectors = ({ count, valid }: Vectors) => (valid ? valid.subarray(0, count).includes(1) : count > 0);

function counterFor(column: string, counter: FrequencyCounter | undefined, size: number): FrequencyCounter {
  if (!counter || counter.size === size) return counter ?? new FrequencyCounter(size);
  const sizes = `${Math.min(size, counter.size)} and ${Math.max(size, counter.size)}`;
  throw new DataError('vector_size', `Vectors must have one size, but "${column}" has sizes ${sizes}.`);
}

/** Each part is a task's `Frequencies`, or null if it had no vector. */
async function mergedFrequencies(column: string, parts: Parts, db: Database): Promise<Frequencies> {
  const none = { size: 0, documents: 0, indices: [], frequencies: [] };
  if (parts.rows === 0) return none;
  // The rows with no index count the documents.
  const counts = await parts
    .fromJson({ size: 'INTEGER', documents: 'DOUBLE', indices: 'INTEGER[]', frequencies: 'DOUBLE[]' })
    .inShares(
      (rows) => `SELECT size, i, sum(n) AS n
      FROM (SELECT size, unnest(list_append(indices, NULL)) AS i, unnest(list_append(frequencies, documents)) AS n FROM ${rows})
      WHERE size IS NOT NULL GROUP BY size, i`,
    );
  const pieces = await db.rows<{ json: string }>(
    `SELECT to_json({size: size, documents: coalesce(sum(n) FILTER (i IS NULL), 0),
       indices: coalesce(list(i) FILTER (i IS NOT NULL), []), frequencies: list(n)}) AS json
     FROM (SELECT size, i, sum(n) AS n FROM ${counts} GROUP BY size, i) GROUP BY size, i >> 16 ORDER BY size`,
  );
  let counter: FrequencyCounter | undefined;
  for (const { json } of pieces) {
    const piece: Frequencies = JSON.parse(json);
    counter = counterFor(column, counter, piece.size);
    counter.merge(piece);
  }
  return counter?.result() ?? none;
}

export const idf = fittedStep({
  summary: 'Weighs term counts by inverse document frequency, as Spark does',
  options: z.strictObject({
    column: reads('raw_features'),
    as: writes('features'),
    min_doc_freq: z.int().min(0).default(0).describe('A term in fewer rows than this gets the weight 0'),
  }),
  state,
  cost: 0.2,
  size: () => 'same',
  columns: ({ column, as }) => ({ reads: [{ name: column, kind: 'vector' }], writes: [{ name: as, kind: 'vector' }] }),

  start({ column }) {
    let counter: FrequencyCounter | undefined;
    return {
      add([input], selected) {
        const vectors = input as Vectors;
        if (!hasVectors(vectors)) return;
        counter = counterFor(column, counter, vectors.size);
        counter.add(vectors, selected);
      },
      save: (file) => writeFile(file, JSON.stringify(counter?.result() ?? null)),
    };
  },

  async finish({ column }, parts, { db, warn }) {
    const learnt = await mergedFrequencies(column, parts, db);
    if (learnt.documents === 0) warn(`There were no rows of "${column}" to learn from, so every weight is 0.`);
    return learnt;
  },

  open({ column, min_doc_freq }, _context, learnt) {
    const scale = idfScaler(learnt, min_doc_freq);
    return ([input]) => {
      const vectors = input as Vectors;
      if (vectors.size !== learnt.size && hasVectors(vectors)) {
        throw new DataError(
          'vector_size',
          `The weights were fitted on vectors of size ${learnt.size}, but those in "${column}" have size ${vectors.size}. ` +
            'Use the num_features or the vocabulary that the model was fitted with, or fit again.',
        );
      }
      return [scale(vectors)];
    };
  },
});
