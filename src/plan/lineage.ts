import { holdsText } from '../duckdb/types';
import type { Field } from '../steps/table-step';

/** Follows text from column to column, to find what still holds a sanitized column's raw text. */
export class Lineage {
  /** For each field made from others, the fields whose text it may hold. */
  readonly #ancestors = new Map<string, Set<string>>();
  readonly #sanitized = new Map<string, string>();

  derive(field: Field, from: readonly string[]): void {
    if (!holdsText(field.type)) return;
    this.#ancestors.set(field.id, new Set(from.flatMap((id) => [id, ...(this.#ancestors.get(id) ?? [])])));
  }

  sanitize(field: Field): void {
    this.#sanitized.set(field.id, field.name);
  }

  /** The sanitized columns whose raw text a field may hold. */
  rawIn(id: string): string[] {
    return [id, ...(this.#ancestors.get(id) ?? [])].flatMap((ancestor) => this.#sanitized.get(ancestor) ?? []);
  }
}
