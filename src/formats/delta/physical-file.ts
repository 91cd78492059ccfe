import { open } from 'node:fs/promises';
import { rawFooter, readAt } from '../parquet/raw-footer';
import { type Struct, writeStruct } from '../parquet/thrift';
import type { SparkField, SparkStruct, SparkType } from '../spark-types';
import { fieldId, physicalName } from './column-mapping';

// The numbers of fields in Parquet's metadata.
const FILE = { schema: 2, groups: 4 };
const ELEMENT = { name: 4, children: 5, id: 9 };
const [CHUNKS, CHUNK_METADATA, PATH] = [1, 3, 3];

/** Renames the elements of a file's schema, and gives the new path of each leaf. */
function renameElements(elements: Struct[], schema: SparkStruct): string[][] {
  const paths: string[][] = [];
  let at = 0;
  /** The next element holds a value of `type`; or, as a list's or a map's repeated group, one of each of several. */
  function visit(type: SparkType | SparkType[] | undefined, above: string[], field?: SparkField): void {
    const element = elements[at++];
    // A vector's inner fields have no ids.
    if (field && fieldId(field)) {
      element.setText(ELEMENT.name, physicalName(field));
      element.setInt32(ELEMENT.id, fieldId(field));
    }
    const path = [...above, element.text(ELEMENT.name)];
    const children = element.number(ELEMENT.children) ?? 0;
    if (children === 0) paths.push(path.slice(1));
    for (let child = 0; child < children; child++) {
      if (Array.isArray(type)) visit(type[child], path);
      else if (typeof type !== 'object' || type.type === 'udt') visit(undefined, path);
      else if (type.type === 'array') visit([type.elementType], path);
      else if (type.type === 'map') visit([type.keyType, type.valueType], path);
      else {
        const member = type.fields.find(({ name }) => name === elements[at].text(ELEMENT.name));
        visit(member?.type, path, member);
      }
    }
  }
  visit(schema, []);
  return paths;
}

/**
 * Gives the columns of a local Parquet file that Atlas wrote the physical names and ids of `schema`, and returns its
 * new size. Names are in the footer alone, so no row is read.
 */
export async function makePhysical(local: string, schema: SparkStruct): Promise<number> {
  const file = await open(local, 'a+');
  try {
    const { size } = await file.stat();
    const start = size - 8 - (await readAt(file, size - 8, 4)).readUInt32LE();
    const footer = (await rawFooter(file)) as Struct;
    const paths = renameElements(footer.structs(FILE.schema), schema);
    for (const group of footer.structs(FILE.groups)) {
      for (const [leaf, chunk] of group.structs(CHUNKS).entries())
        chunk.struct(CHUNK_METADATA)?.setText(PATH, paths[leaf]);
    }
    const [written, tail] = [writeStruct(footer), Buffer.from('....PAR1')];
    tail.writeUInt32LE(written.length);
    await file.truncate(start);
    await file.appendFile(Buffer.concat([written, tail]));
    return start + written.length + tail.length;
  } finally {
    await file.close();
  }
}
