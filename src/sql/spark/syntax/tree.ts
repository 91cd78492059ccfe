import type { Type } from '../model/types';
import type { Value } from '../model/value';

/** A function or an operator with its arguments. */
export interface Call {
  kind: 'call';
  /** In lower case. */
  name: string;
  args: Node[];
  distinct?: boolean;
  filter?: Node;
  ignoreNulls?: boolean;
}

export type Node =
  | Call
  | { kind: 'literal'; value: Value }
  | { kind: 'name'; name: string }
  | { kind: 'field'; of: Node; name: string }
  | { kind: 'alias'; of: Node; name: string }
  | { kind: 'cast'; of: Node; type: Type; orNull: boolean }
  | { kind: 'lambda'; parameters: string[]; body: Node };

export const call = (name: string, ...args: Node[]): Call => ({ kind: 'call', name, args });
export const literalNode = (value: Value): Node => ({ kind: 'literal', value });
