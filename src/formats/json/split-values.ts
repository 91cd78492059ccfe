import { isUtf8 } from 'node:buffer';
import { isAmong } from '../scan/column-names';
import { type CellExports, CellKernel } from '../scan/text/cell-kernel';
import { MOST_ROW_BYTES } from '../scan/text/cut-blocks';
import type { BlockScan, CellOutput } from '../scan/text/text-format';
import type { JsonTask } from './json-scanner';
import { emptyShape, OBJECT, type Shape } from './shape';

interface JsonExports extends CellExports {
  configure(width: number): void;
}

// What the kernel is told of a key, in place of a slot's address.
const [BROKEN, IGNORED] = [0, 1];
/** A slot has a shape's kinds, flags, digits and scale, the place of the key's column, and the last row that had it. */
const SLOT_WORDS = 6;
const MOST_SLOTS = 20_000;

let kept: CellKernel<JsonExports> | undefined;
/** Of the block that is being split. */
let current = {
  slots: new Map<string, number>(),
  columns: new Map<string, number>(),
  wanted: undefined as string[] | undefined,
};

const slotWords = (address: number) =>
  new Int32Array((kept as CellKernel<JsonExports>).bytes.buffer, address, SLOT_WORDS);

function slotOf(from: number, to: number): number {
  const [{ bytes, own }, { slots, columns, wanted }] = [kept as CellKernel<JsonExports>, current];
  const name: string = JSON.parse(bytes.toString('utf8', from, to));
  if (!isAmong(name, wanted)) return IGNORED;
  if (!slots.has(name) && slots.size < MOST_SLOTS) {
    const address = own + 4 * SLOT_WORDS * slots.size;
    slotWords(address).set([0, 0, 0, 0, columns.get(name) ?? -1, 0]);
    slots.set(name, address);
  }
  return slots.get(name) ?? BROKEN;
}

/** Splits rows of which no wanted value is a list or an object; undefined for any other block. */
export function splitValues(
  block: Buffer,
  { wanted, picked = [] }: JsonTask,
  output?: CellOutput,
): BlockScan<Shape> | undefined {
  kept ??= new CellKernel<JsonExports>('json', { json: { slotOf } });
  current = { slots: new Map(), columns: new Map(picked.map((name, index) => [name, index])), wanted };
  kept.load(block, 4 * SLOT_WORDS * MOST_SLOTS, picked.length);
  kept.exports.configure(picked.length);
  const found = kept.split([...picked.keys()], output);
  if (!found) return undefined;
  const fields = [...current.slots].map(([name, address]): [string, Shape] => {
    const [kinds, flags, digits, scale] = slotWords(address);
    return [name, { ...emptyShape(), kinds, flags, digits, scale }];
  });
  const facts = { ...emptyShape(), kinds: found.rows && OBJECT, fields: fields.length ? new Map(fields) : undefined };
  return { ...found, facts, rejected: [], clean: true };
}

/** The tuned twin of `scanLines` in json-format.ts. */
export function scanPlain(block: Buffer, task: JsonTask, output?: CellOutput): BlockScan<Shape> | undefined {
  return block.length <= MOST_ROW_BYTES && isUtf8(block) ? splitValues(block, task, output) : undefined;
}
