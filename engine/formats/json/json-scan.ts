import type { Workspace } from "../../duckdb/workspace.ts";
import { type DataType, INT, STRING } from "../../plan/data-types.ts";
import type { FileSplit, ScanField } from "../../plan/files.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import type { FileScan, ScanQuery } from "../format.ts";
import { FILE_CONCURRENCY } from "../limits.ts";
import { skipPolicyOf } from "../scan/unreadable-files.ts";
import { localSize } from "../text/local-text.ts";
import { actsOnMalformed, checkedColumns, corruptRecordIndex, reportMalformed } from "../text/parse-modes.ts";
import { openJson } from "./framing.ts";
import { type JsonInput, RowReader } from "./row-reader.ts";

/** Small files stay in memory, up to this share of it. */
const MEMORY_SHARE = 1 / 8;
const BYTES_PER_FIELD = 16;

/** Streams the records into DuckDB while the query runs. */
export async function scanJson(
  scan: FileScan,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<ScanQuery[]> {
  const inputs = await localInputs(scan, splits, workspace);
  if (skipPolicyOf(scan.options).corrupt) checkDocumentsEnd(scan, inputs, workspace);

  const columns = checkedColumns(scan);
  const fields = columns.map((column) => {
    const field = scan.schema[column]!;
    // As in Spark, a nested field that the query does not use can still make its record malformed.
    return actsOnMalformed(scan) ? withoutPruning(field) : field;
  });
  const corrupt = corruptRecordIndex(scan.schema, scan.options);
  const keepsCorrupt = scan.columns.includes(corrupt);
  const names = [...columns, ...(keepsCorrupt ? [corrupt] : [])].map((column) => `c${column}`);
  const bytes = inputs.reduce((sum, { text }) => sum + localSize(text), 0);

  const readers: RowReader[] = [];
  const table = (await workspace.connection()).registerTable({
    types: [INT, ...fields.map(({ type }) => type), ...(keepsCorrupt ? [STRING] : [])],
    estimatedRows: Math.ceil(bytes / (BYTES_PER_FIELD * Math.max(1, scan.schema.length))),
    open() {
      const reader = new RowReader(scan, fields, inputs, workspace);
      readers.push(reader);
      return () => reader.nextChunk();
    },
  });
  return [
    {
      columns: scan.columns.map((column) => `c${column}`),
      from: `${table} AS records(${["file_index", ...names].join(", ")})`,
      files: splits.map(({ file }) => file),
      async finish(succeeded) {
        for (const reader of readers) reader.close();
        // Each pass finds the same records, as far as it gets.
        const [malformed] = readers.flatMap((reader) => reader.malformed ?? []).sort((a, b) => b.count - a.count);
        if (malformed) await reportMalformed(malformed, succeeded, scan, splits, workspace);
      },
    },
  ];
}

function localInputs({ options }: FileScan, splits: readonly FileSplit[], workspace: Workspace): Promise<JsonInput[]> {
  let spareBytes = workspace.memoryBytes * MEMORY_SHARE;
  return mapConcurrently(splits, FILE_CONCURRENCY, async (split) => {
    const { file, framing, range } = await openJson(split, options, workspace);
    const text = await file.toLocalText(range, spareBytes > 0);
    if (text.source instanceof Uint8Array) spareBytes -= split.file.size;
    return { text, framing };
  });
}

/** A file can be skipped only before the query starts, so an unclosed document must be found now. */
function checkDocumentsEnd(scan: FileScan, inputs: readonly JsonInput[], workspace: Workspace): void {
  const documents = inputs.filter(({ framing }) => framing !== "lines");
  const lenient = { ...scan, columns: [], options: { ...scan.options, mode: "PERMISSIVE" } };
  const reader = new RowReader(lenient, [], documents, workspace);
  try {
    while (reader.nextChunk());
  } finally {
    reader.close();
  }
}

function withoutPruning({ pruned: _, ...field }: ScanField): ScanField {
  const restore = (type: DataType): DataType => {
    if (type.kind === "array") return { ...type, element: restore(type.element) };
    if (type.kind === "map") return { ...type, value: restore(type.value) };
    return type.kind === "struct" ? { ...type, fields: type.fields.map(withoutPruning) } : type;
  };
  return { ...field, type: restore(field.type) };
}
