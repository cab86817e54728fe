import { fieldReader } from "../../builtins/families/json-csv/field-converters.ts";
import { sqlString } from "../../dialect/literals.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import { arrayOf, STRING, TIMESTAMP } from "../../plan/data-types.ts";
import type { FileOptions, FileSplit } from "../../plan/files.ts";
import { DEFAULT_SQL_CONF } from "../../plan/sql-conf.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { readerCall } from "../duckdb/local-files.ts";
import { checkColumnCount, FILE_CONCURRENCY } from "../limits.ts";
import { booleanOption, samplingRatioOf } from "../options.ts";
import { withFallback } from "../scan/fallback.ts";
import { groupConsecutive } from "../scan/splits.ts";
import { localJson, objectParser, optionsAllowFastPath, readRecords } from "./json-file.ts";
import { LONG_DIGITS, type TypeProfile, TypeProfileBuilder } from "./type-profiles.ts";
import { JsonValueSplitter } from "./value-splitter.ts";

export interface JsonProbe {
  readonly options: FileOptions;
  /** JavaScript must parse every value, because DuckDB reports only the values' JSON types. */
  readonly exact: boolean;
}

/** A task's answer to a `JsonProbe`. It is stored in the run journal, so the keys must not change. */
export interface JsonProfile {
  readonly shape: TypeProfile;
  readonly hasMalformed: boolean;
  /** A record is `null`. Spark reads it as malformed, but infers no column for corrupt records from it. */
  readonly hasNull?: true | undefined;
}

export function profileJson(
  { options, exact }: JsonProbe,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<JsonProfile> {
  return withFallback(async (isFallback) => {
    const structures =
      isFallback || exact || !optionsAllowFastPath(options)
        ? undefined
        : await profileStructures(options, splits, workspace);
    return structures ?? profileValues(options, splits, workspace);
  });
}

async function profileValues(
  options: FileOptions,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<JsonProfile> {
  const readTime = fieldReader(TIMESTAMP, options, DEFAULT_SQL_CONF);
  const isTime = (text: string): boolean => readTime(text) !== undefined;
  const builder = new TypeProfileBuilder(booleanOption(options, "inferTimestamp") ? isTime : undefined);
  const step = Math.round(1 / samplingRatioOf(options));
  let hasMalformed = false;
  let hasNull: true | undefined;
  let count = 0;
  for (const split of splits) {
    for await (const records of readRecords(split, options, workspace)) {
      for (const { node, text } of records) {
        if (!node && text.trim() === "null") hasNull = true;
        else if (!node) hasMalformed = true;
        else if (count++ % step === 0) builder.addNode(node);
      }
      checkColumnCount(split.file.url, builder.fieldCount);
    }
  }
  return { shape: builder.root, hasMalformed, hasNull };
}

const LONG_MEMBER = `"([^"]*)"\\s*:\\s*-?\\d{${LONG_DIGITS},}\\s*[,}]`;
/** Matches an integer that may overflow BIGINT, or a long integer in an array. */
const HARD_INTEGER = `:\\s*-?(?:9\\d{18}|\\d{20,})\\s*[,}]|[\\[,]\\s*-?\\d{${LONG_DIGITS},}\\s*[,\\]]`;
/** `json_structure` is recursive, so it must not meet a record that could be nested thousands deep. */
const IS_SHALLOW =
  "(strlen(json) < 2000 OR 2 * strlen(json) - strlen(replace(json, '[', '')) - strlen(replace(json, '{', '')) < 1000)";

/**
 * Lets DuckDB reduce the records to their few distinct structures. A record whose structure is too imprecise is parsed
 * in JavaScript. Returns undefined if a record is not an object.
 */
async function profileStructures(
  options: FileOptions,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<JsonProfile | undefined> {
  const connection = await workspace.connection();
  const builder = new TypeProfileBuilder();
  const parse = objectParser(options);
  const ratio = samplingRatioOf(options);
  const locals = await mapConcurrently(splits, FILE_CONCURRENCY, (split) => localJson(split, options, workspace));

  for (const group of groupConsecutive(locals, ({ settings }) => settings)) {
    const reader = readerCall(
      "read_json_objects",
      group.map(({ path }) => path),
      group[0]!.settings,
    );
    const sample = ratio < 1 ? ` USING SAMPLE ${100 * ratio} PERCENT (bernoulli, 1)` : "";
    const described =
      `SELECT json, CASE WHEN ${IS_SHALLOW} THEN CAST(json_structure(json) AS VARCHAR) END AS structure, ` +
      `regexp_matches(json, '\\d{${LONG_DIGITS}}') AS has_long FROM ${reader}${sample}`;
    const hasHardInteger = `(has_long AND regexp_matches(json, ${sqlString(HARD_INTEGER)}))`;
    const needsFullText = `structure IS NULL OR contains(structure, '"JSON"') OR ${hasHardInteger}`;
    const longKeys = `CASE WHEN has_long THEN list_sort(list_distinct(regexp_extract_all(json, ${sqlString(LONG_MEMBER)}, 1))) END`;
    const sql = `SELECT DISTINCT CASE WHEN ${needsFullText} THEN CAST(json AS VARCHAR) END, structure, ${longKeys} FROM (${described})`;

    const url = group.length === 1 ? group[0]!.split.file.url : `${group[0]!.split.file.url}, or one after it,`;
    for await (const rows of connection.batches(sql, [STRING, STRING, arrayOf(STRING)])) {
      for (const [whole, structure, keys] of rows as [string | null, string, string[] | null][]) {
        if (whole === null && structure.startsWith("{")) {
          // A name that needs escapes is written differently in the raw text, so it may be any of the keys.
          const isLong = (name: string): boolean =>
            Boolean(keys?.length) && (keys!.includes(name) || /[^\w -]/.test(name));
          builder.addStructure(JSON.parse(structure), isLong, url);
        } else {
          const node = whole === null ? undefined : parse(new JsonValueSplitter(url).push(whole)[0]?.text ?? "");
          if (!node || !whole!.startsWith("{")) return undefined;
          builder.addNode(node);
        }
        checkColumnCount(url, builder.fieldCount);
      }
    }
  }
  return { shape: builder.root, hasMalformed: false };
}
