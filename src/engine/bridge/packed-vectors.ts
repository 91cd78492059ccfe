import { reserve, type Texts, type Vectors } from '../../text/batch/batch';

/*
 * Between two stages' kernels a vector travels as one BLOB, which Parquet copies whole where it would take a list apart
 * item by item. It holds the size (32 bits) and a byte for the width of its entries, then the entries: 16 bits each of
 * index and value if all fit, as counts of terms do; else a 32-bit index and a double.
 */
const HEAD = 5;
const NARROW = 4;
const WIDE = 12;

const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

let packed = new Uint8Array(0);

/** Each vector's bytes, good until the next call. */
export function packVectors({ count, valid, size, offsets, indices, values }: Vectors): Texts {
  packed = reserve(packed, count * HEAD + offsets[count] * WIDE);
  const view = viewOf(packed);
  const [starts, ends] = [new Int32Array(count), new Int32Array(count)];
  for (let row = 0, at = 0; row < count; row++) {
    const [first, last] = [offsets[row], offsets[row + 1]];
    starts[row] = at;
    view.setInt32(at, size, true);
    at += HEAD;
    let entry = first;
    for (; entry < last; entry++) {
      const [index, whole] = [indices[entry], values[entry] & 0xffff];
      if (index >>> 16 !== 0 || whole === 0 || whole !== values[entry]) break;
      view.setInt32(at + (entry - first) * NARROW, index | (whole << 16), true);
    }
    const width = entry === last ? NARROW : WIDE;
    for (entry = first; width === WIDE && entry < last; entry++) {
      view.setInt32(at + (entry - first) * WIDE, indices[entry], true);
      view.setFloat64(at + (entry - first) * WIDE + 4, values[entry], true);
    }
    view.setUint8(at - 1, width);
    at += (last - first) * width;
    ends[row] = at;
  }
  return { kind: 'text', count, valid, bytes: packed, starts, ends };
}

/** A function that gives packed vectors back, good until its next call. */
export function vectorUnpacker(): (rows: Texts) => Vectors {
  let [indexBuffer, valueBuffer] = [new Int32Array(0), new Float64Array(0)];
  return ({ count, valid, bytes, starts, ends }) => {
    indexBuffer = reserve(indexBuffer, Math.ceil(bytes.length / NARROW));
    valueBuffer = reserve(valueBuffer, Math.ceil(bytes.length / NARROW));
    const [view, indices, values, offsets] = [viewOf(bytes), indexBuffer, valueBuffer, new Int32Array(count + 1)];
    let size = 0;
    for (let row = 0, entry = 0; row < count; offsets[++row] = entry) {
      if (valid?.[row] === 0) continue;
      size = view.getInt32(starts[row], true);
      const [width, end] = [view.getUint8(starts[row] + HEAD - 1), ends[row]];
      for (let at = starts[row] + HEAD; at < end; at += width, entry++) {
        const word = view.getInt32(at, true);
        indices[entry] = width === NARROW ? word & 0xffff : word;
        values[entry] = width === NARROW ? word >>> 16 : view.getFloat64(at + 4, true);
      }
    }
    return { kind: 'vector', count, valid, size, offsets, indices, values };
  };
}
