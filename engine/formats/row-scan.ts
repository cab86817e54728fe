import { positionalName } from "../dialect/types.ts";
import { ColumnBuilder } from "../duckdb/vectors/column-builder.ts";
import { childVectorTypes, VECTOR_ROWS } from "../duckdb/vectors/vector-layout.ts";
import type { Workspace } from "../duckdb/workspace.ts";
import { type DataType, fieldOf, INT, type StructType, sameType, structOf } from "../plan/data-types.ts";
import type { FileSplit } from "../plan/files.ts";
import type { SqlConf } from "../plan/sql-conf.ts";
import { replaceInvalidText } from "./duckdb/invalid-text.ts";
import { asFileError } from "./errors.ts";
import type { FileScan, ScanQuery } from "./format.ts";
import { skipPolicyOf } from "./scan/unreadable-files.ts";
import type { FileSummary } from "./schema/file-schemas.ts";
import { adaptColumns } from "./schema/schema-adapter.ts";
import { findField, requestedType } from "./schema/schemas.ts";

/** A task holds fetched blocks in up to this share of its memory. */
const HELD_SHARE = 1 / 8;
const MAX_HELD_BYTES = 1024 ** 3;
/** The objects that describe a block. A file may have a block for each row. */
const BLOCK_OVERHEAD_BYTES = 1024;
/** In bytes of strings and elements of lists. */
const MAX_CHUNK_SIZE = 2 ** 22;

export interface RowFile extends FileSummary {
  /** The file's column names are placeholders, so its columns are matched to the schema by position. */
  readonly isPositional?: boolean;
  /** Fetches what the request needs of a split. Splits that cover the file must yield each block exactly once. */
  blocks(split: FileSplit, request: RowRequest): AsyncIterable<RowBlock>;
}

/** `columns` and the filters' indexes are positions in the file's own schema. The filters may be ignored. */
export interface RowRequest extends Pick<FileScan, "columns" | "filters" | "options"> {
  /** The type as which each column is read. A nested field that it lacks or prunes may be given as null. */
  readonly types: readonly (DataType | undefined)[];
  readonly conf: SqlConf;
}

/** Stored rows that are in memory, such as an ORC stripe. */
export interface RowBlock {
  readonly rows: number;
  readonly bytes: number;
  /**
   * Appends the rows to `output`, a struct of the requested columns in their stored types. It yields when `isFull` says
   * so, and the caller then empties `output`. Strings may hold any bytes.
   */
  decode(output: ColumnBuilder): Iterable<void>;
}

/** Whether a chunk must be passed on before more rows are appended. */
export function isFull(rows: ColumnBuilder): boolean {
  return rows.length === VECTOR_ROWS || sizeOf(rows) >= MAX_CHUNK_SIZE;
}

function sizeOf({ position, children }: ColumnBuilder): number {
  return children.reduce((total, child) => total + sizeOf(child), position);
}

export interface OpenSplit {
  readonly split: FileSplit;
  readonly rowFile: RowFile;
}

/** A block, and the position of its split in the group. */
type GroupBlock = readonly [block: RowBlock, position: number];

const heldBytes = new WeakMap<Workspace, number>();

/** Reads splits whose files share a schema as one DuckDB table, which keeps the files' own types. */
export async function scanGroup(scan: FileScan, group: readonly OpenSplit[], workspace: Workspace): Promise<ScanQuery> {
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

  const rowType = structOf(stored);
  const names = childVectorTypes(rowType).map((_, index) => positionalName(index));
  if (group.length > 1) names.push("file_index");
  return {
    columns: values,
    from: `${await tableOf(group, request, rowType, workspace)} AS stored(${names.join(", ")})`,
    files: group.map(({ split }) => split.file),
  };
}

/**
 * If the blocks fit in memory, they are decoded while the statement runs, and only as far as it reads. Otherwise they
 * are decoded first into a temporary table, which can spill. That also finds a corrupt file in time to skip it.
 */
async function tableOf(
  group: readonly OpenSplit[],
  request: RowRequest,
  rowType: StructType,
  workspace: Workspace,
): Promise<string> {
  const connection = await workspace.connection();
  const { types } = new ChunkDecoder(group, rowType);
  const limit = skipPolicyOf(request.options).corrupt
    ? -1
    : Math.min(MAX_HELD_BYTES, HELD_SHARE * workspace.memoryBytes);
  const blocks = blocksOf(group, request);
  const held: GroupBlock[] = [];
  let bytes = 0;
  while (bytes + (heldBytes.get(workspace) ?? 0) <= limit) {
    const next = await blocks.next();
    if (!next.done) {
      held.push(next.value);
      bytes += next.value[0].bytes + BLOCK_OVERHEAD_BYTES;
      continue;
    }
    heldBytes.set(workspace, bytes + (heldBytes.get(workspace) ?? 0));
    return connection.registerTable({
      types,
      estimatedRows: held.reduce((total, [{ rows }]) => total + rows, 0),
      isParallel: true,
      open() {
        const chunks = new ChunkDecoder(group, rowType).decodeAll(held);
        return () => chunks.next().value;
      },
    });
  }

  async function* chunks(): AsyncIterable<ColumnBuilder[]> {
    const decoder = new ChunkDecoder(group, rowType);
    for (const block of held.splice(0)) yield* decoder.decode(block);
    for await (const block of blocks) yield* decoder.decode(block);
    yield* decoder.flush();
  }
  return connection.loadColumns(types, chunks());
}

async function* blocksOf(group: readonly OpenSplit[], request: RowRequest): AsyncGenerator<GroupBlock> {
  for (const [position, { split, rowFile }] of group.entries()) {
    try {
      for await (const block of rowFile.blocks(split, request)) yield [block, position];
    } catch (error) {
      throw asFileError(split.file.url, error);
    }
  }
}

/** Turns blocks into DuckDB's chunks. A chunk may hold rows of several blocks and files. */
class ChunkDecoder {
  readonly #group: readonly OpenSplit[];
  readonly #rows: ColumnBuilder;
  readonly #positions: ColumnBuilder | undefined;
  readonly #columns: ColumnBuilder[];

  constructor(group: readonly OpenSplit[], rowType: StructType) {
    this.#group = group;
    this.#rows = new ColumnBuilder(rowType);
    this.#positions = group.length > 1 ? new ColumnBuilder(INT) : undefined;
    this.#columns = [...this.#rows.children, ...(this.#positions ? [this.#positions] : [])];
  }

  get types(): DataType[] {
    return this.#columns.map(({ type }) => type);
  }

  *decodeAll(blocks: readonly GroupBlock[]): Generator<ColumnBuilder[], undefined> {
    for (const block of blocks) yield* this.decode(block);
    yield* this.flush();
  }

  *decode([block, position]: GroupBlock): Iterable<ColumnBuilder[]> {
    try {
      for (const _ of block.decode(this.#rows)) {
        this.#markRows(position);
        yield* this.flush();
      }
      this.#markRows(position);
    } catch (error) {
      throw asFileError(this.#group[position]!.split.file.url, error);
    }
  }

  *flush(): Iterable<ColumnBuilder[]> {
    if (this.#rows.length === 0) return;
    replaceInvalidText(this.#rows);
    yield this.#columns;
    this.#rows.clear();
    this.#positions?.clear();
  }

  #markRows(position: number): void {
    const positions = this.#positions;
    while (positions && positions.length < this.#rows.length) positions.appendInteger(position);
  }
}
