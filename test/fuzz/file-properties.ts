import { deepStrictEqual, ok } from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { FavillaError } from "../../engine/plan/errors.ts";
import { fileOf, type ReadSpec, read, remoteStorage, write } from "../files/harness.ts";

// Properties that hold for any file. `npm test` runs each a few times, and `npm run fuzz:files` for a given time.

/**
 * Returns the rows and the malformed-record warnings, or "error" for an error that names the file. Other failures
 * throw.
 */
async function outcome(path: string, reading: ReadSpec) {
  try {
    const { schema, values, warnings } = await read(path, reading);
    return { schema, values, malformed: warnings.filter((warning) => warning.includes("malformed")) };
  } catch (error) {
    if (!(error instanceof FavillaError) || /INTERNAL_ERROR|IRREGULAR_INPUT/.test(error.code)) throw error;
    ok(error.message.includes(path), `The error does not name the file: ${error.message}`);
    // If a file has two errors, a reader may meet either one first.
    return "error";
  }
}

async function withFile(name: string, content: string | Uint8Array, check: (path: string) => Promise<void>) {
  const path = fileOf(name, content);
  try {
    await check(path);
  } finally {
    rmSync(dirname(path), { recursive: true });
  }
}

/** Checks that the fast path, the fallback and a read in splits give the same result. */
function checkReadersAgree(content: string | Uint8Array, reading: ReadSpec, splitBytes: number) {
  return withFile("input", content, async (path) => {
    const whole = await outcome(path, reading);
    deepStrictEqual(await outcome(path, { ...reading, forceFallback: true }), whole);
    const conf = { "favilla.files.driverScan.maxBytes": 0 };
    deepStrictEqual(await outcome(path, { ...reading, splitBytes, conf, storage: remoteStorage() }), whole);
  });
}

const lineBreak = fc.constantFrom("\n", "\r\n", "\r");
const splitSize = fc.integer({ min: 3, max: 48 });
const mode = fc.constantFrom("PERMISSIVE", "DROPMALFORMED", "FAILFAST");
const joined = (tokens: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...tokens), { maxLength, size: "max" }).map((parts) => parts.join(""));

const cell = joined(["a", "é", "🙂", ",", '"', "\n", "\r\n", " ", "9,decoy"], 4);

const wellFormedCsv = fc.asyncProperty(
  fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 8 }),
  lineBreak,
  fc.boolean(),
  splitSize,
  (rows, ending, endsLine, splitBytes) => {
    const quoted = (text: string) => (/[,"\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const text = ["x,y", ...rows.map((row) => row.map(quoted).join())].join(ending) + (endsLine ? ending : "");
    return withFile("input", text, async (path) => {
      // Without the option, a line such as `9,decoy"` can be a record of its own, as in Spark.
      const options = {
        header: true,
        ...(/\n.*,/.test(rows.map((row) => row.join()).join(" ")) && { multiLine: true }),
      };
      const { values } = await read(path, { format: "csv", options, splitBytes });
      const expected = (value: string) => (options.multiLine ? value.replaceAll(ending, "\n") : value) || null;
      deepStrictEqual(
        values,
        rows.map((row) => row.map(expected)),
      );
    });
  },
);

const anyField = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.constantFrom(
      "1",
      "-2.5",
      "",
      '""',
      "a",
      '"b,\n"',
      " 3",
      "2024-01-02",
      '"x""y"',
      '"x\\"y"',
      '"c:\\"',
      ' "q" ',
    ),
  },
  joined(["a", "1", '"', "\\", " ", ",", "\n", "\r", "\t", "#", "é", "\ufeff", "\0"], 4),
);

const anyCsv = fc.asyncProperty(
  fc
    .integer({ min: 1, max: 3 })
    .chain((width) =>
      fc.array(fc.array(anyField, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 6 }),
    ),
  lineBreak,
  fc.record(
    {
      header: fc.boolean(),
      inferSchema: fc.boolean(),
      mode,
      escape: fc.constantFrom('"', "\\"),
      multiLine: fc.boolean(),
      nullValue: fc.constant("a"),
    },
    { requiredKeys: [] },
  ),
  fc.constantFrom(undefined, "i int, d double"),
  fc.constantFrom("utf8", "utf8", "latin1"),
  splitSize,
  (rows, ending, options, schema, encoding, splitBytes) =>
    checkReadersAgree(
      Buffer.from(rows.map((row) => row.join()).join(ending), encoding),
      { format: "csv", options, schema },
      splitBytes,
    ),
);

/** For each type, values at the edges of its common form, and just past them. */
const EDGE_VALUES: Record<string, string[]> = {
  tinyint: ["0", "-0", "127", "128", "-128", "007", "+1", "-", "1.0", "1e1"],
  int: ["7", "2147483647", "2147483648", "-2147483647", "-2147483649", "1_0", " 1"],
  bigint: ["5", "9223372036854775807", "9223372036854775808", "-999999999999999999", "18446744073709551617"],
  "decimal(4,2)": ["1.5", "99.99", "99.995", "9.995", "-0.005", "100", "1.", ".5", "1e1", "00.1"],
  float: ["1.1", "16777217", "1e15", "9e38", "1e-15", "1e-50", "NaN", "-0.0"],
  double: ["0.1", "-1.25E-7", "1e+99", "1e400", "1e", "NaN", "nan", "Infinity", "9007199254740993", "-0"],
  boolean: ["true", "FALSE", "tRue", "truer", "t", "1"],
  date: ["2024-02-29", "2023-02-29", "1900-02-29", "2000-02-29", "0000-01-01", "2024-04-31", "2024-1-2", "29/02/2024"],
  timestamp: [
    ...["2024-03-31 02:30:00", "2024-10-27T02:30", "2024-01-02", "0001-01-01 00:00:00", "1969-12-31 23:59:59.9999999"],
    ...["2024-01-02 03:04:05Z", "2024-01-02T03:04:05.6-03:30", "2024-01-02 03:04:05+0545", "2024-01-02 03:04:05+15"],
    ...["2024-01-02 24:00:00", "2024-01-02 03:04:60", "2024-01-02 03:04:05.", "2/1/2024 03:04", "31/3/2024 02:30"],
  ],
  timestamp_ntz: ["2024-01-02 03:04:05.123456", "2024-01-02T03:04", "2024-01-02 03:04:05Z", "2/1/2024 03:04"],
  string: ["a", " b ", "é", "#", "a text of more than sixteen bytes", 'x"y', "x,y;z", "x\\", "x\ny"],
};

const typedRows = fc
  .array(fc.constantFrom(...Object.keys(EDGE_VALUES)), { minLength: 1, maxLength: 3 })
  .chain((types) => {
    const cellOf = (type: string) => fc.tuple(fc.constantFrom(...EDGE_VALUES[type]!, "", "NA"), fc.boolean());
    const rows = fc.array(fc.tuple(...types.map((type) => fc.noBias(cellOf(type)))), { minLength: 1, maxLength: 3 });
    return fc.tuple(fc.constant(types), rows);
  });

const typedCsv = fc.asyncProperty(
  typedRows,
  fc.constantFrom('"', "\\"),
  fc.record(
    {
      mode,
      sep: fc.constantFrom(";", "\t"),
      multiLine: fc.constant(true),
      nullValue: fc.constant("NA"),
      comment: fc.constant("#"),
      ignoreLeadingWhiteSpace: fc.constant(true),
      ignoreTrailingWhiteSpace: fc.constant(true),
      timeZone: fc.constant("Europe/Berlin"),
      dateFormat: fc.constant("dd/MM/yyyy"),
      timestampFormat: fc.constant("d/M/yyyy HH:mm"),
    },
    { requiredKeys: [] },
  ),
  fc.constantFrom("", ", _corrupt_record string"),
  splitSize,
  ([types, rows], escaper, options, corruptColumn, splitBytes) => {
    const quoted = (text: string) => `"${text.replace(escaper === '"' ? /"/g : /["\\]/g, `${escaper}$&`)}"`;
    const records = rows.map((row) => row.map(([text, isQuoted]) => (isQuoted ? quoted(text) : text)));
    const schema = types.map((type, index) => `c${index} ${type}`).join(", ") + corruptColumn;
    const text = records.map((record) => `${record.join(options.sep ?? ",")}\n`).join("");
    return checkReadersAgree(text, { format: "csv", options: { ...options, escape: escaper }, schema }, splitBytes);
  },
);

const lines = fc.asyncProperty(
  joined(["a", "long line ", "é", "🙂", "\n", "\n", "\r\n", "\r", '"', ",", " ", "\0"], 16),
  splitSize,
  (text, splitBytes) =>
    withFile("input", `first${text}`, async (path) => {
      const expected = `first${text}`.replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/);
      for (const size of [undefined, splitBytes]) {
        deepStrictEqual(
          (await read(path, { format: "text", options: { encoding: "UTF-8" }, splitBytes: size })).values.flat(),
          expected,
        );
      }
    }),
);

const jsonValue = fc.constantFrom(
  "1",
  "-2.5",
  "1e3",
  '"s"',
  '""',
  '"\\u00e9\\n"',
  "null",
  "true",
  "[]",
  "[1,2]",
  '[1,"a"]',
  "{}",
  '{"x":1}',
  '{"x":[0.5]}',
  "9007199254740993",
  "18446744073709551616",
  "NaN",
);
const jsonLine = fc.oneof(
  {
    weight: 12,
    arbitrary: fc
      .array(fc.tuple(fc.constantFrom("a", "b"), jsonValue), { maxLength: 2 })
      .map((members) => `{${members.map(([key, value]) => `"${key}":${value}`)}}`),
  },
  joined(["{", "}", "[", "]", '"a"', ":", "1", ",", " ", '"'], 6),
);

const anyJson = fc.asyncProperty(
  fc.array(jsonLine, { maxLength: 6 }),
  lineBreak,
  fc.record({ mode }, { requiredKeys: [] }),
  fc.constantFrom(undefined, "a bigint, b struct<x:double>", "a array<int>, b string, _corrupt_record string"),
  splitSize,
  (records, ending, options, schema, splitBytes) =>
    checkReadersAgree(['{"a":null}', ...records].join(ending), { format: "json", options, schema }, splitBytes),
);

const SCHEMA = "id bigint, name string, price decimal(12,2), tags array<struct<k:string,v:double>>, seen timestamp";
const ROWS = Array.from({ length: 60 }, (_, id) => [
  BigInt(id),
  id % 7 ? `n${id % 9}` : null,
  BigInt(id * 31),
  [["k", id / 4]],
  BigInt(id) * 10n ** 12n,
]);
const BINARY_KINDS = [
  ["parquet", "snappy"],
  ["parquet", "none"],
  ["orc", "none"],
  ["orc", "zlib"],
  ["orc", "snappy"],
  ["orc", "lz4"],
  ["avro", "uncompressed"],
  ["avro", "snappy"],
  ["avro", "deflate"],
] as const;

const seeds = new Map<string, Promise<Buffer>>();

function seedOf(format: string, compression: string) {
  const key = `${format} ${compression}`;
  if (!seeds.has(key))
    seeds.set(
      key,
      write(format, SCHEMA, ROWS, { compression }).then((path) => readFileSync(path)),
    );
  return seeds.get(key)!;
}

const corruptions = fc.record({
  changes: fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(255)), { maxLength: 4 }),
  cut: fc.noBias(fc.nat()),
});

function corrupt(bytes: Buffer, { changes, cut }: { changes: [number, number][]; cut: number }) {
  const copy = Buffer.from(bytes);
  for (const [place, value] of changes) copy[place % copy.length] = value;
  return changes.length > 0 ? copy : copy.subarray(0, 1 + (cut % copy.length));
}

const damagedBinary = fc.asyncProperty(
  fc.constantFrom(...BINARY_KINDS),
  corruptions,
  fc.constantFrom(undefined, 700),
  async ([format, compression], corruption, splitBytes) =>
    withFile("input", corrupt(await seedOf(format, compression), corruption), async (path) => {
      await outcome(path, { format, splitBytes, storage: splitBytes ? remoteStorage() : undefined });
    }),
);

const GZIPPED = gzipSync(ROWS.map(([id, name]) => `${id},${name}\n`).join(""));

const damagedGzip = fc.asyncProperty(corruptions, (corruption) =>
  withFile("input.gz", corrupt(GZIPPED, corruption), async (path) => {
    const result = await outcome(path, { format: "csv" });
    ok(result === "error" || result.values.length === ROWS.length);
  }),
);

export const FILE_PROPERTIES: Record<string, fc.IAsyncProperty<unknown>> = {
  "well-formed CSV gives its rows at every split size": wellFormedCsv,
  "any CSV gives the same rows at every split size and with either parser": anyCsv,
  "CSV values are the same from the scanner and from the exact parser": typedCsv,
  "text gives its lines at every split size": lines,
  "any JSON gives the same rows at every split size and with either parser": anyJson,
  "damaged Parquet, ORC and Avro give rows or an error that names the file": damagedBinary,
  "damaged gzip never gives a part of its rows": damagedGzip,
};
