import type { Paths } from '../duckdb/nested-strings';
import { holdsText } from '../duckdb/types';
import type { Field } from '../steps/table-step';

/** A column that the spec sanitizes, and the options of the step that does. */
export interface Sanitized {
  name: string;
  options: unknown;
}

/** Follows text from column to column, to find what still holds a sanitized column's raw text. */
export class Lineage {
  /** For each field made from others, the fields whose text it may hold. */
  readonly #ancestors = new Map<string, Set<string>>();
  readonly #sanitized = new Map<string, Sanitized>();
  /** For each field that took another's place as a column, that one and those before it. */
  readonly #earlier = new Map<string, string[]>();
  /** The fields that may hold input which has passed no `sanitize`, each with those of its parts that have. */
  readonly #exposed = new Map<string, Paths>();

  get sanitizesAnything(): boolean {
    return this.#sanitized.size > 0;
  }

  read(field: Field): void {
    this.#exposed.set(field.id, []);
  }

  replace(old: Field, field: Field): void {
    this.#earlier.set(field.id, [old.id, ...(this.#earlier.get(old.id) ?? [])]);
  }

  derive(field: Field, from: readonly string[]): void {
    if (from.some((id) => this.#exposed.has(id))) this.#exposed.set(field.id, []);
    if (!holdsText(field.type)) return;
    this.#ancestors.set(field.id, new Set(from.flatMap((id) => [id, ...(this.#ancestors.get(id) ?? [])])));
  }

  /** The column's earlier values count too, as after `impute` or a `derive` in place. */
  sanitize({ id, name }: Field, options: unknown): void {
    const isRaw = (other: string) => this.#ancestors.get(id)?.has(other) && this.#exposed.get(other)?.length === 0;
    for (const each of [id, ...(this.#earlier.get(id) ?? []).filter(isRaw)])
      this.#sanitized.set(each, { name, options });
  }

  /** `field` is `from` with only these parts sanitized, so it holds whatever else that was made from. */
  inherit(field: Field, from: Field, paths: Paths): void {
    const others = [...(this.#ancestors.get(from.id) ?? [])].filter((id) => !this.#earlier.get(from.id)?.includes(id));
    this.#ancestors.set(field.id, new Set(others));
    const done = this.#exposed.get(from.id);
    if (done) this.#exposed.set(field.id, [...done, ...paths]);
  }

  /** The sanitized columns whose raw text a field may hold. */
  rawIn(id: string): Sanitized[] {
    return [id, ...(this.#ancestors.get(id) ?? [])].flatMap((ancestor) => this.#sanitized.get(ancestor) ?? []);
  }

  /** The parts of a field that cannot hold unsanitized input. */
  cleanParts(id: string): Paths {
    return this.#exposed.get(id) ?? [[]];
  }
}
