import type { Database } from '../duckdb/database';
import { flatType } from '../duckdb/flat-values';
import type { Formula, PlacedCall } from '../steps/table-step';
import { bracketed } from './sql-syntax';
import { plainArguments, type WindowCall } from './window-calls';

/** A shift's type is not known yet. */
function placedCall(call: WindowCall): PlacedCall | undefined {
  const [{ name, filter }, args] = [call, plainArguments(call)];
  if (filter || !args) return undefined;
  if (name === 'row_number' || name === 'rank' || name === 'dense_rank') return args.length ? undefined : { name };
  const [value, offset = '1', otherwise] = args;
  if ((name !== 'lag' && name !== 'lead') || !/^\s*\d{1,9}\s*$/.test(offset)) return undefined;
  return {
    name: 'lag',
    offset: name === 'lag' ? Number(offset) : -Number(offset),
    value: bracketed(value),
    otherwise: otherwise && bracketed(otherwise),
    type: '',
  };
}

/** A window feature's pieces, if each of its calls depends only on places. `from` has the columns that it reads. */
export async function placedPieces(
  pieces: readonly (string | WindowCall)[],
  from: string,
  db: Database,
): Promise<Formula['placed']> {
  const placed: NonNullable<Formula['placed']> = [];
  for (const piece of pieces) {
    const call = typeof piece === 'string' ? piece : placedCall(piece);
    if (call === undefined) return undefined;
    if (typeof call !== 'string' && call.name === 'lag') {
      const otherwise = call.otherwise ? `, ${call.otherwise}` : '';
      [{ type: call.type }] = await db.describe(`SELECT lag(${call.value}, 1${otherwise}) OVER () FROM ${from}`);
      if (!flatType(call.type)) return undefined;
    }
    const last = placed.length - 1;
    if (typeof call === 'string' && typeof placed[last] === 'string') placed[last] += call;
    else placed.push(call);
  }
  return placed;
}
