import type { Kernel } from "../../definition.ts";
import { wordAt } from "./hash-kernel.ts";

const REVERSED_POLYNOMIAL = 0xedb88320;
/** From this length on, zlib's speed makes up for the cost of calling it. */
const ZLIB_BYTES = 1024;

/** Entry `256 * n + b` is the remainder of the byte `b` followed by `n` zero bytes. */
function remainderTables(): Int32Array {
  return Int32Array.from({ length: 1024 }, (_, entry) => {
    let remainder = entry & 0xff;
    for (let bit = 8 * ((entry >> 8) + 1); bit > 0; bit--) {
      remainder = (remainder >>> 1) ^ (remainder & 1 ? REVERSED_POLYNOMIAL : 0);
    }
    return remainder;
  });
}

export function crc32Kernel(): Kernel {
  const tables = remainderTables();
  return ([input], output) => {
    const { bytes, starts, ends } = input!;
    return (row) => {
      const end = ends[row]!;
      let at = starts[row]!;
      if (end - at >= ZLIB_BYTES) return false;
      let crc = -1;
      for (; at + 4 <= end; at += 4) {
        const word = crc ^ wordAt(bytes, at);
        crc = tables[768 + (word & 0xff)]! ^ tables[512 + ((word >>> 8) & 0xff)]!;
        crc ^= tables[256 + ((word >>> 16) & 0xff)]! ^ tables[word >>> 24]!;
      }
      for (; at < end; at++) crc = tables[(crc ^ bytes[at]!) & 0xff]! ^ (crc >>> 8);
      output.appendWords(~crc, 0);
      return true;
    };
  };
}
