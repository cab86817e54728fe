import type { ByteReader } from "../codecs/bytes.ts";
import type { AvroNode } from "./schema.ts";

/** Consumes one value of a block, which is the input's only chunk. */
export type Decoder = (input: ByteReader) => void;

/** A long, rounded if it is not a safe integer. */
export function readCount(input: ByteReader): number {
  const low = input.varintLow();
  const { high } = input;
  if (high === 0) return (low >>> 1) ^ ((low << 31) >> 31);
  const size = (high >>> 0) * 2 ** 31 + (low >>> 1);
  return low & 1 ? -size - 1 : size;
}

export function readLength(input: ByteReader): number {
  const length = readCount(input);
  if (length < 0) throw new Error("a length is negative");
  return length;
}

/** Calls `readItem` for each item of an array or a map. */
export function readItems(input: ByteReader, countItems: (items: number) => void, readItem: Decoder): void {
  for (let count = readCount(input); count !== 0; count = readCount(input)) {
    // A negative count is followed by the size in bytes.
    if (count < 0) readCount(input);
    countItems(Math.abs(count));
    for (let left = Math.abs(count); left > 0; left--) readItem(input);
  }
}

export function choose<T>(choices: readonly T[], input: ByteReader): T {
  const choice = choices[readCount(input)];
  if (choice === undefined) throw new Error("a value names a branch or a symbol that its type lacks");
  return choice;
}

function skipBytes(input: ByteReader): void {
  input.skip(readLength(input));
}

/** Returns a function that passes over a value which the scan does not need. */
export function skipperOf(node: AvroNode, countItems: (items: number) => void): Decoder {
  switch (node.kind) {
    case "null":
      return () => {};
    case "int":
    case "long":
    case "enum":
      return (input) => void input.varintLow();
    case "boolean":
    case "float":
    case "double":
    case "fixed": {
      const size = node.kind === "fixed" ? node.size : { boolean: 1, float: 4, double: 8 }[node.kind];
      return (input) => void input.skip(size);
    }
    case "string":
    case "bytes":
      return skipBytes;
    case "array":
    case "map": {
      const skipValue = skipperOf(node.item, countItems);
      const skipEntry: Decoder = (input) => {
        skipBytes(input);
        skipValue(input);
      };
      const skipItem = node.kind === "map" ? skipEntry : skipValue;
      return (input) => readItems(input, countItems, skipItem);
    }
    case "record": {
      const fields = node.members.map((member) => skipperOf(member, countItems));
      return (input) => {
        for (const skipField of fields) skipField(input);
      };
    }
    case "union": {
      const branches = node.members.map((member) => skipperOf(member, countItems));
      return (input) => choose(branches, input)(input);
    }
  }
}
