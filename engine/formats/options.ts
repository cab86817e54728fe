import { FavillaError } from "../plan/errors.ts";
import type { Direction, FileOptions } from "../plan/files.ts";
import { didYouMean } from "../plan/suggestions.ts";
import { AMOUNT, COUNT, FLAG, oneOf, type Setting } from "../settings/setting.ts";
import { inapplicableOption } from "./spark-options.ts";

/**
 * Returns the options that apply. A Spark option that has no effect here, such as `header` on Parquet, is dropped with a
 * warning. Any other unknown option is refused, because it is misspelt or would change the rows in Spark.
 */
export function applicableOptions(
  options: FileOptions,
  known: readonly string[],
  { direction, format }: { readonly direction: Direction; readonly format: string },
  warn: (message: string) => void,
): FileOptions {
  const names = new Set(known.map((name) => name.toLowerCase()));
  for (const unknown of Object.keys(options).filter((name) => !names.has(name))) {
    const spelling = inapplicableOption(unknown, format, direction);
    if (spelling === undefined) {
      throw new FavillaError(
        "UNSUPPORTED_FEATURE",
        `The option \`${unknown}\` is not supported for ${direction} ${format}.${didYouMean(unknown, known, 1)} ` +
          `The options are ${known.join(", ")}.`,
      );
    }
    warn(`The option \`${spelling}\` has no effect on ${direction} ${format}.`);
  }
  return Object.fromEntries(Object.entries(options).filter(([name]) => names.has(name)));
}

export function invalidOption(name: string, value: string, expected: string): FavillaError {
  return new FavillaError(
    "INVALID_OPTIONS",
    `The option \`${name}\` must be ${expected}, not ${JSON.stringify(value)}.`,
  );
}

export function stringOption(options: FileOptions, name: string): string | undefined {
  return options[name.toLowerCase()];
}

function parsedOption<T>(
  options: FileOptions,
  name: string,
  { parse, expected }: Pick<Setting<T>, "expected" | "parse">,
): T | undefined {
  const text = stringOption(options, name);
  if (text === undefined) return undefined;
  const value = parse(text.trim());
  if (value === undefined) throw invalidOption(name, text, expected);
  return value;
}

export function booleanOption(options: FileOptions, name: string): boolean | undefined {
  return parsedOption(options, name, FLAG);
}

export function countOption(options: FileOptions, name: string): number | undefined {
  return stringOption(options, name) === "0" ? 0 : parsedOption(options, name, COUNT);
}

export function choiceOption<const T extends string>(
  options: FileOptions,
  name: string,
  ...choices: T[]
): T | undefined {
  return parsedOption(options, name, oneOf(...choices));
}

export function samplingRatioOf(options: FileOptions): number {
  const ratio = parsedOption(options, "samplingRatio", AMOUNT) ?? 1;
  if (ratio > 0 && ratio <= 1) return ratio;
  throw invalidOption("samplingRatio", String(ratio), "above 0 and at most 1");
}
