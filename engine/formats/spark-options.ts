import type { Direction } from "../plan/files.ts";

const names = (text: string): readonly string[] => text.trim().split(/\s+/);

const DATETIME = "dateFormat timestampFormat timestampNTZFormat locale";
const PARSING = "mode columnNameOfCorruptRecord multiLine samplingRatio enableDateTimeParsingFallback";
const CSV = `sep delimiter encoding charset quote escape charToEscapeQuoteEscaping header comment nullValue emptyValue
  ignoreLeadingWhiteSpace ignoreTrailingWhiteSpace lineSep ${DATETIME}`;
const JSON_TEXT = `encoding charset lineSep ${DATETIME}`;

/** The options by which Spark changes what a format reads or writes, whether or not Favilla supports them. */
const SPARK_OPTIONS: Readonly<Record<string, Readonly<Record<Direction, readonly string[]>>>> = {
  csv: {
    reading: names(`${CSV} ${PARSING} inferSchema preferDate enforceSchema nanValue positiveInf negativeInf
      columnPruning unescapedQuoteHandling singleVariantColumn`),
    writing: names(`${CSV} compression codec quoteAll escapeQuotes extension`),
  },
  json: {
    reading: names(`${JSON_TEXT} ${PARSING} primitivesAsString prefersDecimal inferTimestamp dropFieldIfAllNull
      allowComments allowUnquotedFieldNames allowSingleQuotes allowNumericLeadingZeros allowNonNumericNumbers
      allowBackslashEscapingAnyCharacter allowUnquotedControlChars singleVariantColumn`),
    writing: names(`${JSON_TEXT} compression ignoreNullFields pretty writeNonAsciiCharacterAsCodePoint`),
  },
  text: { reading: names("wholetext lineSep encoding"), writing: names("compression lineSep encoding") },
  parquet: { reading: names("mergeSchema datetimeRebaseMode int96RebaseMode"), writing: names("compression") },
  orc: { reading: names("mergeSchema"), writing: names("compression") },
  avro: {
    reading: names(`avroSchema avroSchemaUrl datetimeRebaseMode ignoreExtension positionalFieldMatching
      enableStableIdentifiersForUnionType stableIdentifierPrefixForUnionType recursiveFieldMaxDepth`),
    writing: names("avroSchema avroSchemaUrl compression recordName recordNamespace positionalFieldMatching"),
  },
};

const EVERY_FORMAT: Readonly<Record<Direction, readonly string[]>> = {
  reading: names(`basePath pathGlobFilter recursiveFileLookup modifiedBefore modifiedAfter ignoreCorruptFiles
    ignoreMissingFiles timeZone`),
  writing: names("maxRecordsPerFile partitionOverwriteMode timeZone"),
};

/** These size the buffers of Spark's CSV parser, or belong to streaming. They change no row of a batch query. */
const TUNING = names("maxColumns maxCharsPerColumn inputBufferSize maxFilesPerTrigger checkpointLocation");

/** The spelling of a Spark option that has no effect on this read or write. Undefined for any other name. */
export function inapplicableOption(name: string, format: string, direction: Direction): string | undefined {
  const isNamed = (option: string): boolean => option.toLowerCase() === name;
  if ([...EVERY_FORMAT[direction], ...(SPARK_OPTIONS[format]?.[direction] ?? [])].some(isNamed)) return undefined;
  return [EVERY_FORMAT, ...Object.values(SPARK_OPTIONS)]
    .flatMap(({ reading, writing }) => [...reading, ...writing])
    .concat(TUNING)
    .find(isNamed);
}
