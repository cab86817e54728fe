import { sqlString } from "../dialect/literals.ts";
import { positionalName } from "../dialect/types.ts";
import { Column } from "../duckdb/vectors/column.ts";
import { ColumnBuilder } from "../duckdb/vectors/column-builder.ts";
import type { Workspace } from "../duckdb/workspace.ts";
import { BIGINT, type DataType, fieldOf, INT, type Schema, sameType, structOf, typeName } from "../plan/data-types.ts";
import type { FileOptions, FileSplit, SourceFile } from "../plan/files.ts";
import type { SqlConf } from "../plan/sql-conf.ts";
import { mapAhead, mapConcurrently } from "../storage/concurrency.ts";
import type { Storage } from "../storage/storage.ts";
import { replaceInvalidText } from "./duckdb/invalid-text.ts";
import { readerCall, writeScratchFile } from "./duckdb/local-files.ts";
import { asFileError } from "./errors.ts";
import type { FileFormat, FileScan, ScanQuery } from "./format.ts";
import { FILE_CONCURRENCY } from "./limits.ts";
import { groupConsecutive, splitEvenly } from "./scan/splits.ts";
import { describeFromMetadata, distinctSchemas, type FileSummary } from "./schema/file-schemas.ts";
import { adaptColumns } from "./schema/schema-adapter.ts";
import { findField, requestedType } from "./schema/schemas.ts";

/** The rows of a temporary file that are in memory at a time. */
const PAGE_ROWS = 30_720;

/** The JavaScript decoder and encoder of a format whose files hold their own schema. */
interface RowCodec {
  readonly readOptions: readonly string[];
  readonly writeOptions: readonly string[];
  /**
   * Reads a file's header or footer. Any error but a FavillaError, here or in `read`, is reported as a corrupt file.
   */
  open(file: SourceFile, storage: Storage): Promise<RowFile>;
  /** Throws if the format cannot hold the schema or an option is wrong. */
  encoder(schema: Schema, options: FileOptions): RowEncoder;
}

export interface RowFile extends FileSummary {
  /** The file's column names are placeholders, so its columns are matched to the schema by position. */
  readonly isPositional?: boolean;
  /**
   * Appends the rows of the split's blocks to `output`, a struct of the requested columns in their stored types. It
   * yields after at most `VECTOR_ROWS` rows and after the last, and the caller then empties `output`. Strings may hold any
   * bytes. Splits that cover the file must read each block exactly once.
   */
  read(split: FileSplit, request: RowRequest, output: ColumnBuilder): AsyncIterable<void>;
}

/** `columns` and the filters' indexes are positions in the file's own schema. The filters may be ignored. */
interface RowRequest extends Pick<FileScan, "columns" | "filters" | "options"> {
  /** The type as which each column is read. A nested field that it lacks or prunes may be given as null. */
  readonly types: readonly (DataType | undefined)[];
  readonly conf: SqlConf;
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
      return mapConcurrently(groups, 1, (group) => loadGroup(scan, group, workspace));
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

/** Decodes files that share a schema into one DuckDB table, which keeps the files' own types. */
async function loadGroup(
  scan: FileScan<null>,
  group: readonly { split: FileSplit; rowFile: RowFile }[],
  workspace: Workspace,
): Promise<ScanQuery> {
  const { schema: fileSchema, isPositional } = group[0]!.rowFile;
  const schema = isPositional
    ? fileSchema.slice(0, scan.schema.length).map(({ type }, index) => fieldOf(scan.schema[index]!.name, type))
    : fileSchema;
  const wanted = scan.columns.map((column) => scan.schema[column]!);
  const columns = [...new Set(wanted.map(({ name }) => findField(schema, name, scan.conf)))].filter(
    (index) => index >= 0,
  );
  const stored = columns.map((index) => schema[index]!);
  const values = adaptColumns(stored, wanted, positionalName, { url: group[0]!.split.file.url, conf: scan.conf });
  const filters = scan.filters.flatMap((filter) => {
    const { name, type } = scan.schema[filter.index]!;
    const index = findField(schema, name, scan.conf);
    return index >= 0 && sameType(schema[index]!.type, type) ? [{ ...filter, index }] : [];
  });
  const types = stored.map(({ name }) => requestedType(wanted, name, scan.conf));
  const request = { columns, types, filters, options: scan.options, conf: workspace.conf };

  const rows = new ColumnBuilder(structOf(stored));
  const fileIndexes = group.length > 1 ? [new ColumnBuilder(INT)] : [];
  const builders = [...rows.children, ...fileIndexes];
  async function* chunks(): AsyncIterable<ColumnBuilder[]> {
    for (const [position, { split, rowFile }] of group.entries()) {
      try {
        for await (const _ of rowFile.read(split, request, rows)) {
          replaceInvalidText(rows);
          for (const indexes of fileIndexes) repeat(indexes, position, rows.length);
          yield builders;
          rows.clear();
        }
      } catch (error) {
        throw asFileError(split.file.url, error);
      }
    }
  }
  const table = await (await workspace.connection()).loadColumns(
    builders.map(({ type }) => type),
    chunks(),
  );
  const names = [...rows.children.map((_, index) => positionalName(index)), ...fileIndexes.map(() => "file_index")];
  return {
    columns: values,
    from: `${table} AS stored(${names.join(", ")})`,
    files: group.map(({ split }) => split.file),
  };
}

function repeat(output: ColumnBuilder, value: number, count: number): void {
  for (let left = count; left > 0; left--) output.appendInteger(value);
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
