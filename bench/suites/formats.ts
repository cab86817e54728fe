import { parseSchema } from "../../engine/sql/parse.ts";
import type { Script } from "../harness/protocol.ts";
import { digestOf } from "./digest.ts";

const SHAPES = {
  flat: "id bigint, n int, x double, amount decimal(12,2), flag boolean, ts timestamp, day date, kind string, name string, url string",
  nested: `id bigint, n int, tags array<string>, attributes map<string,int>, device struct<os:string,version:int>,
    items array<struct<sku:string,units:int>>`,
  lines: "body string",
} as const;

type Shape = keyof typeof SHAPES;

const CASES: readonly (readonly [format: string, shape: Shape, compression: string])[] = [
  ["parquet", "flat", "snappy"],
  ["parquet", "flat", "zstd"],
  ["parquet", "nested", "snappy"],
  ["orc", "flat", "snappy"],
  ["orc", "flat", "zlib"],
  ["orc", "nested", "snappy"],
  ["avro", "flat", "snappy"],
  ["avro", "flat", "deflate"],
  ["avro", "nested", "snappy"],
  ["json", "flat", "none"],
  ["json", "flat", "gzip"],
  ["json", "nested", "none"],
  ["csv", "flat", "none"],
  ["csv", "flat", "gzip"],
  ["text", "lines", "none"],
  ["text", "lines", "gzip"],
];

/** Codecs that Spark writes and Favilla only reads. */
const READ_ONLY_CASES: typeof CASES = [
  ["orc", "flat", "zstd"],
  ["csv", "flat", "bzip2"],
];

function selectFrom(shape: Shape): string {
  const columns = parseSchema(SHAPES[shape]).map(({ name }) => name);
  return `select ${columns.join(", ")} from parquet.\`{{sample}}\``;
}

function readStatements(format: string, shape: Shape, path: string): string[] {
  const digest = parseSchema(SHAPES[shape]).flatMap(({ name, type }) => digestOf(name, type));
  return [
    `create or replace temp view stored (${SHAPES[shape]}) using ${format} options (path '${path}')`,
    `select ${digest.join(", ")} from stored`,
  ];
}

function writeScripts(cases: typeof CASES, folder: string): Record<string, Script> {
  return Object.fromEntries(
    cases.map(([format, shape, compression]) => {
      const path = `${folder}/${format}-${shape}-${compression}`;
      const write = { format, path, options: { compression }, check: readStatements(format, shape, path) };
      return [`write ${format} ${shape} ${compression}`, { statements: [selectFrom(shape)], write }];
    }),
  );
}

/** Spark runs these once, so that both engines read the same files. */
export const STORED_FILE_SCRIPTS: Readonly<Record<string, Script>> = writeScripts(
  [...CASES, ...READ_ONLY_CASES],
  "{{stored}}",
);

/** Reads and writes the sample table in each format, and collects it. */
export const FORMAT_SCRIPTS: Readonly<Record<string, Script>> = {
  ...Object.fromEntries(
    Object.entries(STORED_FILE_SCRIPTS).map(([name, { write }]) => [
      name.replace("write", "read"),
      { statements: write!.check },
    ]),
  ),
  ...writeScripts(CASES, "{{scratch}}"),
  "collect flat": { statements: [selectFrom("flat")], abridge: true },
  "collect nested": { statements: [selectFrom("nested")], abridge: true },
};
