import { sqlString } from "../dialect/literals.ts";
import { positionalName } from "../dialect/types.ts";
import { Column } from "../duckdb/vectors/column.ts";
import type { Workspace } from "../duckdb/workspace.ts";
import { BIGINT, type Schema, structOf, typeName } from "../plan/data-types.ts";
import type { FileOptions, SourceFile } from "../plan/files.ts";
import { mapAhead, mapConcurrently } from "../storage/concurrency.ts";
import type { Storage } from "../storage/storage.ts";
import { readerCall, writeScratchFile } from "./duckdb/local-files.ts";
import { asFileError } from "./errors.ts";
import type { FileFormat } from "./format.ts";
import { FILE_CONCURRENCY } from "./limits.ts";
import { type RowFile, scanGroup } from "./row-scan.ts";
import { groupConsecutive, splitEvenly } from "./scan/splits.ts";
import { describeFromMetadata, distinctSchemas } from "./schema/file-schemas.ts";

/** The rows of a temporary file that are in memory at a time. */
const PAGE_ROWS = 30_720;

/** The JavaScript decoder and encoder of a format whose files hold their own schema. */
interface RowCodec {
  readonly readOptions: readonly string[];
  readonly writeOptions: readonly string[];
  /**
   * Reads a file's header or footer. Any error but a FavillaError, here or in a block, is reported as a corrupt file.
   */
  open(file: SourceFile, storage: Storage): Promise<RowFile>;
  /** Throws if the format cannot hold the schema or an option is wrong. */
  encoder(schema: Schema, options: FileOptions): RowEncoder;
}

export interface RowEncoder {
  /** With its dot, such as `.snappy.orc`. */
  readonly extension: string;
  /**
   * Yields the bytes of one whole file. It is called once for each file, possibly with no rows. A page gives chunks of
   * rows as struct columns, each of which is valid only until the next `await` or `yield`.
   */
  encode(pages: AsyncIterable<Iterable<Column>>): AsyncIterable<Uint8Array>;
}

export function rowFormat(codec: RowCodec): FileFormat<null> {
  const open = (file: SourceFile, { storage }: Workspace): Promise<RowFile> =>
    codec.open(file, storage).catch((error) => Promise.reject(asFileError(file.url, error)));

  return {
    readOptions: ["mergeSchema", ...codec.readOptions],
    writeOptions: codec.writeOptions,
    describe: (request, inspector) =>
      describeFromMetadata(request, inspector, (file) => open(file, inspector.workspace)),
    planSplits: async (files, bytes) => files.flatMap((file) => splitEvenly(file, bytes)),
    probe: (_, splits, workspace) => distinctSchemas(splits, (file) => open(file, workspace)),

    async scan(scan, splits, workspace) {
      const opened = await mapConcurrently(splits, FILE_CONCURRENCY, async (split) => ({
        split,
        rowFile: await open(split.file, workspace),
      }));
      const groups = groupConsecutive(opened, ({ rowFile }) => typeName(structOf(rowFile.schema)));
      return mapConcurrently(groups, 1, (group) => scanGroup(scan, group, workspace));
    },

    writer(schema, options) {
      const { extension, encode } = codec.encoder(schema, options);
      return {
        extension,
        // DuckDB divides the rows among partitions as temporary Parquet files, which `finish` re-encodes.
        copyOptions: `FORMAT parquet, ROW_GROUP_SIZE ${PAGE_ROWS}`,
        select: async (values) => values.map((value, index) => `${value} AS ${positionalName(index)}`),
        finish: (path, workspace) => writeScratchFile(encode(pagesOf(path, schema, workspace)), workspace),
      };
    },
  };
}

/** Reads a local Parquet file a row group at a time. DuckDB decodes the next one while JavaScript encodes the last. */
async function* pagesOf(path: string, schema: Schema, workspace: Workspace): AsyncIterable<Iterable<Column>> {
  const connection = await workspace.connection();
  const sizes = await connection.rows(
    `SELECT any_value(row_group_num_rows) FROM parquet_metadata(${sqlString(path)}) GROUP BY row_group_id ORDER BY row_group_id`,
    [BIGINT],
  );
  const types = schema.map(({ type }) => type);
  const type = structOf(schema);
  function* asStructs(chunks: Iterable<readonly Column[]>): Iterable<Column> {
    for (const children of chunks) yield new Column(type, children[0]!.length, { children });
  }
  let end = 0;
  yield* mapAhead(sizes, 2, async ([size]) => {
    const start = end;
    end += Number(size);
    const range = `file_row_number >= ${start} AND file_row_number < ${end}`;
    return asStructs(await connection.columns(`FROM ${readerCall("read_parquet", [path])} WHERE ${range}`, types));
  });
}
