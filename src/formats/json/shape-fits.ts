import type { TypeTree } from '../../duckdb/type-tree';
import { numbersFit } from '../scan/text/number-facts';
import { ARRAY, BOOLEAN, NUMBER, OBJECT, type Shape } from './shape';

/** Whether a type holds every value of this shape, with nothing lost. An object may lack keys, but have no others. */
export function shapeFits(shape: Shape | undefined, type: TypeTree): boolean {
  if (!shape?.kinds) return true;
  const fields = [...(shape.fields ?? [])];
  switch (type.kind) {
    case 'list':
      return shape.kinds === ARRAY && shapeFits(shape.items, type.element);
    case 'map': {
      const values = [shape.values, ...fields.map(([, field]) => field)];
      const hasTextKeys = type.key.kind === 'scalar' && type.key.name === 'VARCHAR';
      return shape.kinds === OBJECT && hasTextKeys && values.every((value) => shapeFits(value, type.value));
    }
    case 'struct': {
      const types = new Map(type.fields.map((field) => [field.name, field.type]));
      const fits = ([key, field]: [string, Shape]) => types.has(key) && shapeFits(field, types.get(key) as TypeTree);
      return shape.kinds === OBJECT && !shape.values && fields.every(fits);
    }
    default:
      if (type.name === 'VARCHAR') return true;
      return shape.kinds === NUMBER ? numbersFit(shape, type.name) : shape.kinds === BOOLEAN && type.name === 'BOOLEAN';
  }
}
