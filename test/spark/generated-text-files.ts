import { Random } from "../support/random.ts";

export type Options = Record<string, string | boolean>;
type Writer = "spark" | "pandas" | "polars" | "favilla";

export interface Part {
  readonly writer: Writer;
  /** Each value is the text that casts to it. */
  readonly rows: readonly (readonly (string | null)[])[];
  /** The same rows as a query. */
  readonly query: string;
  /** In Spark's names. The Python side translates them for pandas and Polars. */
  readonly options: Options;
}

export interface TextFileCase {
  readonly seed: number;
  readonly format: "csv" | "json";
  readonly columns: readonly (readonly [name: string, type: string])[];
  /** Several parts are joined end to end, as `cat` does. */
  readonly parts: readonly Part[];
  /** Malformed or unusual lines that follow the parts. */
  readonly tail: string;
  readonly schema: string | null;
  /** The positions of the columns that the query reads, modulo their number. Null for all of them. */
  readonly selected: readonly number[] | null;
  readonly readOptions: Options;
  /** The options that Spark needs besides, to read what was written. Favilla may do without them if it warns. */
  readonly omittedOptions: Options;
}

const PIECES = [
  "a",
  "Bc",
  "é",
  "東🙂",
  "12",
  " ",
  " ",
  ",",
  ";",
  "|",
  "\t",
  '"',
  '"',
  "'",
  "\\",
  "\\",
  "#",
  "NA",
  "\u00a0",
];
const VALUES: Readonly<Record<string, readonly string[]>> = {
  int: ["0", "-7", "2147483647"],
  bigint: ["5", "-9007199254740993", "5000000000"],
  double: ["1.5", "-0.25", "1e10", "1.25e-7", "3", "NaN", "-Infinity"],
  boolean: ["true", "false"],
  "decimal(9,2)": ["0.05", "-1234567.89", "10.00"],
  date: ["2024-02-29", "1969-12-31", "1900-01-01"],
  timestamp: ["2024-02-29 12:00:01", "1969-12-31 23:59:58.123", "2001-01-01 00:30:00"],
};

/** Strings that resemble values of a type. A column takes a few from one list. */
const LOOKALIKES: Readonly<Record<string, readonly string[]>> = {
  int: ["1", "+2", "007", " 3", "4 ", " ", "5.0", "1_000", "1,000", "NA", "3000000000"],
  double: [
    "1.5",
    ".5",
    "5.",
    "1e5",
    "1.5E1",
    " 2.5",
    "nan",
    "NaN",
    "inf",
    "-Inf",
    "Infinity",
    "1d",
    "1234567890123456",
  ],
  "decimal(25,2)": ["1", "2.555", "1,234.5", "5000000000", "9223372036854775808", "70000000000000000001", "1e2"],
  boolean: ["true", "FALSE", "True", " true", "1", "yes"],
  date: ["2024-01-05", "2024-1-5", "2024-01", "2024", "19000", "2024-02-30", " 2024-01-05", "2024-01-05T10:00:00Z"],
  timestamp: [
    "2024-01-05",
    "2024-01-05 10:00",
    "2024-01-05T10:00:00.123456+01:00",
    "2024-01-05 10:00:00 PST",
    "2024-01",
  ],
};

const TAILS = {
  csv: ["1", "x,y", "1,2,", "1,2,3,4,5", ",", " ", ""],
  json: ["null", "5", "{}", "[]", "[{}]", '{"c0":', '{"c0":[1]}', '{"c0":1.5}', '{"c1":"x"}', ""],
};

export function generateTextFileCase(seed: number): TextFileCase {
  const random = new Random(seed);
  const format = random.chance(0.8) ? "csv" : "json";
  const columns = random.many(1, 4, (index) => {
    const type = random.chance(0.6) ? "string" : random.pick(Object.keys(VALUES));
    return [`${random.pick(["c", "Name ", "é"])}${index}`, type] as const;
  });
  const pieces = random.chance(0.25) ? [...PIECES, "\n", "\n"] : PIECES;
  const lookalikes = columns.map(([, type]) => {
    if (type !== "string" || random.chance(0.6)) return undefined;
    const resembled = random.pick(Object.keys(LOOKALIKES));
    return { type: resembled, texts: random.many(1, 3, () => random.pick(LOOKALIKES[resembled]!)) };
  });
  const valueFor = (type: string, index: number): string | null => {
    if (random.chance(0.12)) return null;
    if (type !== "string" || lookalikes[index]) return random.pick(lookalikes[index]?.texts ?? VALUES[type]!);
    return random.many(0, 4, () => random.pick(pieces)).join("");
  };

  const writer = random.pick<Writer>(["spark", "spark", "spark", "pandas", "polars", "favilla"]);
  const { shared, writing, reading, omitted } = (format === "csv" ? csvOptions : jsonOptions)(random, writer);
  const isEditable = writer !== "favilla";
  const parts = random.many(1, isEditable && random.chance(0.3) ? 3 : 1, () => {
    const rows = random.many(1, 6, () => columns.map(([, type], index) => valueFor(type, index)));
    return { writer, rows, query: queryOf(columns, rows), options: { ...shared, ...writing } };
  });
  const hasTail = isEditable && !writing.compression && random.chance(0.25);
  const tail = hasTail ? random.many(1, 2, () => `${random.pick(TAILS[format])}\n`).join("") : "";
  const fields = columns.map(([name, type], index) => `\`${name}\` ${lookalikes[index]?.type ?? type}`);
  if (random.chance(0.2)) fields.push("_corrupt_record string");
  const modes = someOf(random, 0.25, { mode: ["PERMISSIVE", "DROPMALFORMED", "DROPMALFORMED", "FAILFAST"] });
  return {
    seed,
    format,
    columns,
    parts,
    tail,
    schema: random.chance(0.5) ? fields.join(", ") : null,
    selected: random.chance(0.25) ? random.many(0, 2, () => random.pick([0, 1, 2, 3])) : null,
    readOptions: { ...shared, ...reading, ...modes },
    omittedOptions: omitted,
  };
}

function queryOf(columns: TextFileCase["columns"], rows: Part["rows"]): string {
  const literal = (text: string | null) =>
    text === null ? "cast(null as string)" : `'${text.replace(/[\\']/g, "\\$&")}'`;
  const casts = columns.map(([name, type], index) => `cast(col${index + 1} as ${type}) as \`${name}\``);
  return `select ${casts.join(", ")} from values ${rows.map((row) => `(${row.map(literal).join(", ")})`).join(", ")}`;
}

function someOf(random: Random, probability: number, choices: Record<string, readonly (string | boolean)[]>): Options {
  const chosen = Object.entries(choices).filter(() => random.chance(probability));
  return Object.fromEntries(chosen.map(([name, values]) => [name, random.pick(values)]));
}

const BOTH = [true, false];
const PATTERNS = { dateFormat: ["dd/MM/yyyy"], timestampFormat: ["yyyy/MM/dd HH:mm:ss.SSS"] };

interface CaseOptions {
  /** Given to both the writer and the reader. */
  readonly shared: Options;
  readonly writing: Options;
  readonly reading: Options;
  readonly omitted: Options;
}

function csvOptions(random: Random, writer: Writer): CaseOptions {
  const hasSparkOptions = writer === "spark" || writer === "favilla";
  const trimming = { ignoreLeadingWhiteSpace: BOTH, ignoreTrailingWhiteSpace: BOTH };
  const shared = {
    ...someOf(random, 0.6, { header: [true] }),
    ...someOf(random, 0.25, { sep: [";", "\t", "|"], quote: ["'"], nullValue: ["NA", "\\N"] }),
    ...(hasSparkOptions && someOf(random, 0.12, { escape: ["\\", "~"], emptyValue: ["EMPTY"], ...PATTERNS })),
    ...(writer === "spark" && someOf(random, 0.08, { sep: ["::"], compression: ["gzip"] })),
  };
  const { compression, ...both } = shared;
  const writing = {
    ...(compression && { compression }),
    ...someOf(random, 0.2, { quoteAll: [true], lineSep: ["\r\n"] }),
    ...(hasSparkOptions && someOf(random, 0.25, { escapeQuotes: [false], ...trimming })),
  };
  const needed: Options = { multiLine: true };
  if (writer !== "spark" && !both.escape) needed.escape = both.quote ?? '"';
  const omitted = Object.fromEntries(Object.entries(needed).filter(() => random.chance(0.7)));
  const reading = {
    ...Object.fromEntries(Object.entries(needed).filter(([name]) => !(name in omitted))),
    ...someOf(random, 0.7, { inferSchema: [true] }),
    ...someOf(random, 0.1, trimming),
  };
  if ("multiLine" in omitted && random.chance(0.25)) {
    delete omitted.multiLine;
    reading.multiLine = false;
  }
  return { shared: both, writing, reading, omitted };
}

function jsonOptions(random: Random, writer: Writer): CaseOptions {
  const hasSparkOptions = writer === "spark" || writer === "favilla";
  return {
    shared: hasSparkOptions ? someOf(random, 0.2, PATTERNS) : {},
    writing: hasSparkOptions ? someOf(random, 0.3, { ignoreNullFields: [false], compression: ["gzip"] }) : {},
    reading: someOf(random, 0.2, { primitivesAsString: [true], dropFieldIfAllNull: [true], inferTimestamp: [true] }),
    omitted: {},
  };
}
