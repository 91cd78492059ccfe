import type { Database } from '../../duckdb/database';

/*
 * Doubles add up differently in each order. But those of about the same size are whole multiples of one power of two,
 * and whole numbers add up exactly. So a mean and a deviation are right to the last bit, for any partitioning.
 */

const SPLIT_BITS = 29n;

/** `rows`, with its finite double `v` also as the whole number `units` times two to the power `power`. */
export function inUnits(rows: string): string {
  const power = 'CASE WHEN v = 0 THEN 0 ELSE 4 * floor(log2(abs(v)) / 4)::INTEGER - 54 END';
  // In two halves, as one power of two could overflow.
  return `SELECT *, (v * pow(2, -power // 2) * pow(2, -power // 2))::BIGINT AS units FROM (SELECT *, ${power} AS power FROM (${rows}))`;
}

/** A sum of `units` as a double again. */
export const fromUnits = (units: string): string => `${units}::DOUBLE * pow(2, power // 2) * pow(2, power // 2)`;

/** Sums of the finite doubles `v` of `rows`. Those of several sets of rows, put together, are sums of them all. */
export function momentSums(rows: string): string {
  const sum = (sql: string) => `sum(${sql})::DECIMAL(38, 0)`;
  const halves = `SELECT *, units >> ${SPLIT_BITS} AS high, units & ${2n ** SPLIT_BITS - 1n} AS low FROM (${inUnits(rows)})`;
  return `SELECT power, count(*) AS n, min(v) AS least, max(v) AS most, ${sum('units')} AS units,
    ${sum('high * high')} AS highs, ${sum('high * low')} AS mixed, ${sum('low * low')} AS lows FROM (${halves}) GROUP BY power`;
}

export interface Moments {
  count: number;
  least: number;
  most: number;
  mean: number;
  /** Of a sample; 0 for one value. */
  deviation: number;
}

const bitsOf = (number: bigint) => (number < 0n ? -number : number).toString(2).length;
const scaled = (value: number, power: number) => value * 2 ** Math.floor(power / 2) * 2 ** Math.ceil(power / 2);

/** A fraction as a double of about 2^100, and the even power of two that it must be multiplied by. */
function divided(top: bigint, bottom: bigint): [value: number, power: number] {
  const shift = 2 * Math.round((100 + bitsOf(bottom) - bitsOf(top)) / 2);
  return [Number((shift > 0 ? top << BigInt(shift) : top) / (shift > 0 ? bottom : bottom << BigInt(-shift))), -shift];
}

/** The moments of the values that `sums`, a query of `momentSums`, stand for; nothing if there are none. */
export async function momentsOf(sums: string, db: Database): Promise<Moments | undefined> {
  type Sums = Record<'n' | 'units' | 'highs' | 'mixed' | 'lows', string> & Record<'power' | 'least' | 'most', number>;
  const totals = ['n', 'units', 'highs', 'mixed', 'lows'].map((name) => `sum(${name})::VARCHAR AS ${name}`);
  const rows = await db.rows<Sums>(
    `SELECT power, min(least) AS least, max(most) AS most, ${totals.join(', ')} FROM (${sums}) GROUP BY power ORDER BY power`,
  );
  if (rows.length === 0) return undefined;
  const base = rows[0].power;
  let [count, sum, squares] = [0n, 0n, 0n];
  for (const { power, n, units, highs, mixed, lows } of rows) {
    const shift = BigInt(power - base);
    count += BigInt(n);
    sum += BigInt(units) << shift;
    squares +=
      ((BigInt(highs) << (2n * SPLIT_BITS)) + (BigInt(mixed) << (SPLIT_BITS + 1n)) + BigInt(lows)) << (2n * shift);
  }
  const [mean, meanPower] = divided(sum, count);
  const [variance, power] = count > 1n ? divided(count * squares - sum * sum, count * (count - 1n)) : [0, 0];
  return {
    count: Number(count),
    least: Math.min(...rows.map(({ least }) => least)),
    most: Math.max(...rows.map(({ most }) => most)),
    mean: scaled(mean, meanPower + base),
    deviation: variance && scaled(Math.sqrt(variance), power / 2 + base),
  };
}
