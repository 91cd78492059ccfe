import type { FunctionTable, Signature } from '../typing/signature';
import { aggregateFunctions } from './aggregates';
import { arithmeticFunctions } from './arithmetic';
import { arrayFunctions } from './arrays';
import { conversionFunctions } from './conversions';
import { datetimeFieldFunctions } from './datetime-fields';
import { datetimePatternFunctions } from './datetime-patterns';
import { datetimeFunctions } from './datetimes';
import { jsonFunctions } from './json';
import { lambdaFunctions } from './lambdas';
import { logicFunctions } from './logic';
import { mapFunctions } from './maps';
import { mathFunctions } from './maths';
import { patternFunctions } from './patterns';
import { stringFunctions } from './strings';

/** Every function, under the heading that it has in docs/spark-sql.md. */
export const FUNCTION_GROUPS: Record<string, FunctionTable> = {
  'Conditions and casts': logicFunctions,
  'Arithmetic and bits': arithmeticFunctions,
  Maths: mathFunctions,
  Strings: stringFunctions,
  Patterns: patternFunctions,
  'Dates and times': { ...datetimeFunctions, ...datetimeFieldFunctions, ...datetimePatternFunctions },
  Arrays: arrayFunctions,
  'Maps and structs': mapFunctions,
  Lambdas: lambdaFunctions,
  JSON: jsonFunctions,
  'Hashes, encodings, formats and URLs': conversionFunctions,
  'Aggregates and windows': aggregateFunctions,
};

export const SPARK_FUNCTIONS: ReadonlyMap<string, readonly Signature[]> = new Map(
  Object.values(FUNCTION_GROUPS)
    .flatMap((table) => Object.entries(table))
    .flatMap(([names, signatures]) => names.split(' ').map((name) => [name, [signatures].flat()])),
);

/** The names of each group's functions, as Markdown. */
export function functionList(): string {
  const groups = Object.entries(FUNCTION_GROUPS).map(([heading, table]) => {
    const names = Object.keys(table).flatMap((key) => key.split(' ').filter((name) => /^[a-z]/.test(name)));
    return `**${heading}.** \`${names.sort().join('`, `')}\`\n`;
  });
  return groups.join('\n');
}
