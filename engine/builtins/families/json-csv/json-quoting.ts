import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { jsonText } from "./json-parser.ts";

const SPACE = 0x20;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** What is written for each byte that needs an escape. */
const ESCAPES = Array.from({ length: BACKSLASH + 1 }, (_, byte) =>
  Buffer.from(jsonText({ kind: "string", text: String.fromCharCode(byte) }).slice(1, -1)),
);

/** Writes UTF-8 as a JSON string, at `to` in the output's bytes. Returns the position after it. */
export function writeQuoted(source: Buffer, start: number, end: number, output: ColumnBuilder, to: number): number {
  let target = output.reserve(to - output.position + end - start + 2);
  target[to++] = QUOTE;
  for (let at = start; at < end; at++) {
    const byte = source[at]!;
    if (byte >= SPACE && byte !== QUOTE && byte !== BACKSLASH) target[to++] = byte;
    else {
      const escaped = ESCAPES[byte]!;
      target = output.reserve(to - output.position + escaped.length + end - at);
      for (let index = 0; index < escaped.length; index++) target[to++] = escaped[index]!;
    }
  }
  target[to++] = QUOTE;
  return to;
}

/** Writes one byte at `to` in the output's bytes, and returns the position after it. */
export function writeByte(byte: number, output: ColumnBuilder, to: number): number {
  output.reserve(to - output.position + 1)[to] = byte;
  return to + 1;
}
