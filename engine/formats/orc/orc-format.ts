import { VECTOR_ROWS } from "../../duckdb/vectors/vector-layout.ts";
import { fieldOf, type StructType, structOf } from "../../plan/data-types.ts";
import type { ScanFilter, SourceFile } from "../../plan/files.ts";
import { toConstant } from "../../plan/values.ts";
import type { Storage } from "../../storage/storage.ts";
import type { FileFormat } from "../format.ts";
import { choiceOption } from "../options.ts";
import { rowFormat } from "../row-format.ts";
import { isFull, type RowFile } from "../row-scan.ts";
import { mayMatch } from "../scan/pruning.ts";
import { columnReader, structReader } from "./column-readers.ts";
import { streamCompressor } from "./compression.ts";
import { COMPRESSIONS } from "./constants.ts";
import { encodeFile } from "./file-writer.ts";
import { countsRows, rangeOf } from "./statistics.ts";
import { fetchStripe } from "./stripes.ts";
import { type FileTail, readTail, type Stripe } from "./tail.ts";
import { flatten, type OrcType, pruneFields, typeTreeOf } from "./types.ts";

const BLOCK_BYTES = 256 * 1024;
/** Old Hive versions wrote these placeholders, and kept the real column names in the metastore. */
const HIVE_NAME = /^_col\d+$/;

export const ORC: FileFormat<null> = rowFormat({
  readOptions: [],
  writeOptions: ["compression"],
  open: openFile,
  encoder(schema, options) {
    const choice = choiceOption(options, "compression", "uncompressed", ...COMPRESSIONS) ?? "snappy";
    const compression = { kind: choice === "uncompressed" ? "none" : choice, blockSize: BLOCK_BYTES } as const;
    const root = typeTreeOf(structOf(schema));
    const compress = streamCompressor(compression);
    return {
      extension: compression.kind === "none" ? ".orc" : `.${compression.kind}.orc`,
      encode: (pages) => encodeFile(root, compression, compress, pages),
    };
  },
});

async function openFile(file: SourceFile, storage: Storage): Promise<RowFile> {
  const tail = await readTail(file, storage);
  const { root } = tail;
  // A file whose rows are not structs has one column.
  const isTable = root.kind === "struct";
  const fields = isTable ? root.children : [root];
  const schema = isTable ? (root.type as StructType).fields : [fieldOf("value", root.type)];
  const nodeCount = fields.flatMap(flatten).length;
  const columns = fields.map((node) => {
    const { min, max } = node.type.kind === "string" ? {} : rangeOf(node, tail.statistics[node.id], tail.writerVersion);
    const bytes = Math.ceil((file.size * flatten(node).length) / nodeCount);
    return min === undefined || max === undefined ? { bytes } : { bytes, min: toConstant(min), max: toConstant(max) };
  });
  return {
    schema,
    statistics: { rows: tail.rows, columns },
    isPositional: schema.every(({ name }) => HIVE_NAME.test(name)),
    async *blocks({ start, end }, { columns: positions, types, conf, filters }) {
      const wanted = positions.map((position, index) => pruneFields(fields[position]!, types[index], conf));
      const own = tail.stripes.filter(({ offset }) => offset >= start && offset < end);
      for (const stripe of await pruneStripes(tail, own, fields, filters)) {
        const data = await fetchStripe(tail, stripe, wanted, storage, conf.timeZone);
        yield {
          rows: stripe.rows,
          bytes: data.bytes,
          *decode(output) {
            const read = isTable ? columnReader(root, data, output, wanted) : structReader(wanted, data, output);
            for (let left = stripe.rows; left > 0; ) {
              const count = Math.min(left, VECTOR_ROWS - output.length);
              read(count);
              left -= count;
              if (isFull(output)) yield;
            }
          },
        };
      }
    },
  };
}

async function pruneStripes(
  tail: FileTail,
  stripes: readonly Stripe[],
  fields: readonly OrcType[],
  filters: readonly ScanFilter[],
): Promise<readonly Stripe[]> {
  if (filters.length === 0 || stripes.length === 0) return stripes;
  const statistics = await tail.stripeStatistics();
  if (statistics.length !== tail.stripes.length) return stripes;
  return stripes.filter((stripe) => {
    const columns = statistics[tail.stripes.indexOf(stripe)]!;
    if (!countsRows(columns[0], stripe.rows)) return true;
    return filters.every((filter) => {
      const node = fields[filter.index]!;
      const range = rangeOf(node, columns[node.id], tail.writerVersion);
      // A row that is null as a whole makes every column null, whatever the column's own statistics say.
      return mayMatch(
        filter,
        node.type,
        rangeOf(tail.root, columns[0], 0).hasNulls ? { ...range, hasNulls: true } : range,
      );
    });
  });
}
