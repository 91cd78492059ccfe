import { crc32, deflateRawSync } from 'node:zlib';

/** A zip archive of `files` (name to content). `flags` and `size` are written for each entry in place of the true ones. */
export function zipOf(files, { flags = 0, size = undefined } = {}) {
  const [body, list] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, plain] = [Buffer.from(path), Buffer.from(content)];
    const packed = deflateRawSync(plain);
    const shared = Buffer.alloc(26);
    for (const [at, value] of [
      [0, 20],
      [2, flags],
      [4, 8],
      [22, name.length],
    ])
      shared.writeUInt16LE(value, at);
    for (const [at, value] of [
      [10, crc32(plain)],
      [14, packed.length],
      [18, size ?? plain.length],
    ])
      shared.writeUInt32LE(value, at);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    body.push(Buffer.from('PK\x03\x04'), shared, name, packed);
    list.push(Buffer.from('PK\x01\x02\x14\x00'), shared, place, name);
    offset += 30 + name.length + packed.length;
  }
  const end = Buffer.alloc(22);
  end.write('PK\x05\x06');
  for (const at of [8, 10]) end.writeUInt16LE(list.length / 4, at);
  end.writeUInt32LE(Buffer.concat(list).length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...body, ...list, end]);
}

const relationship = (kind, target) =>
  `<Relationships><Relationship Id="r" Type="http://schemas/${kind}" Target="${target}"/></Relationships>`;

/** A workbook whose one sheet has this XML. */
export const workbookOf = (sheet) =>
  zipOf({
    '_rels/.rels': relationship('officeDocument', 'xl/workbook.xml'),
    'xl/workbook.xml': '<workbook><sheets><sheet name="one" r:id="r"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels': relationship('worksheet', 'sheet.xml'),
    'xl/sheet.xml': sheet,
  });

/** An Avro file with `count` rows of `id` and `tags`, in blocks of about 200 bytes. */
export async function avroOf(count, codec = 'null') {
  const fields = [
    { name: 'id', type: 'int' },
    { name: 'tags', type: ['null', { type: 'array', items: 'string' }] },
  ];
  const options = { codec, blockSize: 200, syncMarker: Buffer.from('0123456789abcdef') };
  const encoder = new (require('avsc').streams.BlockEncoder)({ type: 'record', name: 'row', fields }, options);
  for (let id = 0; id < count; id++) encoder.write({ id, tags: id % 3 ? [`tag ${id}`] : null });
  return Buffer.concat(await encoder.end().toArray());
}
