import type { Column } from '../columns';

/** One version of a column. A step that writes a column in place makes a new field of the same name. */
export interface Field extends Column {
  /** Its name in SQL: unique in the plan, and safe without quotes. */
  id: string;
}

export const idsOf = (fields: readonly Field[]): string[] => fields.map(({ id }) => id);
