import { arrayOf, BIGINT, BINARY } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { type AggregateFunction, aggregate, type Builtin, scalar } from "../../definition.ts";
import { collectNonNull } from "../../sql/lists.ts";
import { aggregateNode, mergeWithSelf } from "./partial-aggregation.ts";

const BITMAP_BYTES = 4096;
const BITMAP_BITS = BITMAP_BYTES * 8;

function constructBitmap(positions: readonly bigint[]): Uint8Array {
  const bitmap = new Uint8Array(BITMAP_BYTES);
  for (const position of positions.map(Number)) {
    if (position < 0 || position >= BITMAP_BITS) {
      throw new FavillaError(
        "INVALID_BITMAP_POSITION",
        `The position ${position} is outside a bitmap of ${BITMAP_BITS} bits.`,
      );
    }
    bitmap[position >> 3]! |= 1 << (position & 7);
  }
  return bitmap;
}

const collectForHostSql: NonNullable<AggregateFunction["sql"]> = (args, context) => {
  const values = collectNonNull(context, args[0]!);
  return context.host({ args: [`coalesce(${values}, [])`], types: [arrayOf(context.types[0]!)] });
};

function bitmapMerge(
  name: string,
  summary: string,
  start: number,
  combine: (left: number, right: number) => number,
): Builtin {
  return aggregate({
    names: [name],
    usage: "bitmap",
    summary,
    parameters: [BINARY],
    returns: BINARY,
    nullable: false,
    orderIrrelevant: true,
    skipsNulls: true,
    duplicateAgnostic: true,
    defaultResult: new Uint8Array(BITMAP_BYTES).fill(start),
    sql: collectForHostSql,
    host: () => (bitmaps: readonly Uint8Array[]) => {
      const merged = new Uint8Array(BITMAP_BYTES).fill(start);
      let shortest = BITMAP_BYTES;
      for (const bitmap of bitmaps) {
        const length = Math.min(bitmap.length, BITMAP_BYTES);
        for (let index = 0; index < length; index++) merged[index] = combine(merged[index]!, bitmap[index]!);
        shortest = Math.min(shortest, length);
      }
      // A short bitmap goes on with zeros.
      for (let index = shortest; index < BITMAP_BYTES; index++) merged[index] = combine(merged[index]!, 0);
      return merged;
    },
    split: mergeWithSelf,
  });
}

export const BITMAP_FUNCTIONS: readonly Builtin[] = [
  scalar({
    names: ["bitmap_bucket_number"],
    usage: "value",
    summary: "The bitmap that a number belongs in.",
    parameters: [BIGINT],
    returns: BIGINT,
    nullIntolerant: true,
    sql: (args, context) =>
      context.share(
        args,
        (value) =>
          `CASE WHEN ${value} > 0 THEN (${value} - 1) // ${BITMAP_BITS} + 1 ELSE ${value} // ${BITMAP_BITS} END`,
      ),
  }),
  scalar({
    names: ["bitmap_bit_position"],
    usage: "value",
    summary: "The position of a number within its bitmap.",
    parameters: [BIGINT],
    returns: BIGINT,
    nullIntolerant: true,
    sql: (args, context) =>
      context.share(
        args,
        (value) => `CASE WHEN ${value} > 0 THEN (${value} - 1) % ${BITMAP_BITS} ELSE -(${value} % ${BITMAP_BITS}) END`,
      ),
  }),
  scalar({
    names: ["bitmap_count"],
    usage: "bitmap",
    summary: "The number of bits that are set.",
    parameters: [BINARY],
    returns: BIGINT,
    nullIntolerant: true,
    sql: (args, context) =>
      context.share(
        args,
        (bitmap) => `CASE WHEN octet_length(${bitmap}) = 0 THEN 0 ELSE bit_count(CAST(${bitmap} AS BIT)) END`,
      ),
  }),
  aggregate({
    names: ["bitmap_construct_agg"],
    usage: "position",
    summary: "A bitmap with the given positions set.",
    parameters: [BIGINT],
    returns: BINARY,
    nullable: false,
    orderIrrelevant: true,
    skipsNulls: true,
    duplicateAgnostic: true,
    throwable: true,
    defaultResult: new Uint8Array(BITMAP_BYTES),
    sql: collectForHostSql,
    host: () => constructBitmap,
    split: ({ name, args }) => ({
      partials: [aggregateNode(name, BINARY, args)],
      merge: (bitmaps) => aggregateNode("bitmap_or_agg", BINARY, bitmaps),
    }),
  }),
  bitmapMerge("bitmap_or_agg", "The union of bitmaps.", 0, (left, right) => left | right),
  bitmapMerge("bitmap_and_agg", "The intersection of bitmaps.", 0xff, (left, right) => left & right),
];
