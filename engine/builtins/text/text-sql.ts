import { BINARY, STRING } from "../../plan/data-types.ts";
import type { Scalar } from "../../plan/scalars.ts";
import type { Call, SqlContext } from "../definition.ts";
import { mapList, withoutNulls } from "../list-sql.ts";
import { either } from "../parameters.ts";

export const TEXT_OR_BINARY = either(STRING, BINARY);

export function isAscii(text: string): string {
  return `strlen(${text}) = length(${text})`;
}

/** Unlike `greatest`, it keeps a null. */
export function atLeast(context: SqlContext, value: string, least: number): string {
  return context.share([value], (shared) => `CASE WHEN ${shared} < ${least} THEN ${least} ELSE ${shared} END`);
}

/** Native SQL for most rows, and the function's `host` for those where `needsHost` holds. */
export function mostlyNative(
  args: readonly string[],
  context: SqlContext,
  needsHost: (...args: string[]) => string,
  native: (...args: string[]) => string,
): string {
  return context.share(args, (...values) => {
    const hosted = context.host({ args: values, types: context.types });
    return `CASE WHEN ${needsHost(...values)} THEN ${hosted} ELSE ${native(...values)} END`;
  });
}

/** Joins the strings of a list that are not null. DuckDB's own join takes only a constant separator. */
export function joinList(context: SqlContext, list: string, separator: string, source: Scalar): string {
  const items = withoutNulls(context, list);
  if (source.kind === "literal" && source.value !== null) return `array_to_string(${items}, ${separator})`;
  return context.share([separator], (between) => {
    const prefixed = mapList(context, items, (item) => `${between} || ${item}`);
    return `substring(array_to_string(${prefixed}, ''), length(${between}) + 1)`;
  });
}

/** The arguments, with those at `positions` made strings unless all of them are binary. */
export function alikeText(call: Call, positions: readonly number[]): Scalar[] {
  const binary = positions.every((index) => (call.args[index]?.type ?? BINARY).kind === "binary");
  return call.args.map((value, index) => (binary || !positions.includes(index) ? value : call.cast(value, STRING)));
}

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
