import { randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import type { Column } from "../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import { VECTOR_ROWS } from "../../duckdb/vectors/vector-layout.ts";
import { fieldOf, type Schema, structOf } from "../../plan/data-types.ts";
import type { FileOptions, SourceFile } from "../../plan/files.ts";
import { mapAhead } from "../../storage/concurrency.ts";
import type { Storage } from "../../storage/storage.ts";
import type { Zone } from "../../values/zones.ts";
import { ByteReader, ByteWriter } from "../codecs/bytes.ts";
import { BLOCKS_IN_FLIGHT, deflateBlock } from "../codecs/deflate.ts";
import { compressSnappy } from "../codecs/snappy.ts";
import type { FileFormat } from "../format.ts";
import { recordTooLong } from "../limits.ts";
import { choiceOption, stringOption } from "../options.ts";
import { type RowEncoder, rowFormat } from "../row-format.ts";
import { isFull, type RowFile, type RowRequest } from "../row-scan.ts";
import { rebaseZoneOf } from "../schema/rebase-datetime.ts";
import { checkWritable } from "../schema/schemas.ts";
import { MAGIC, readBlocks, readHeader, SYNC_BYTES } from "./container.ts";
import { decoderOf, type Target, targetOf } from "./decoders.ts";
import { recordEncoding, writeBytes, writeCount } from "./encoders.ts";
import { type AvroNode, parseAvroSchema } from "./schema.ts";

const BLOCK_BYTES = 256 * 1024;
/** Leaves room for the row that fills a block. */
const BLOCK_CAPACITY = BLOCK_BYTES + 16 * 1024;
/** Limits the array and map items of one record, and the rows that a block may claim beyond one for each byte. */
const MAX_ITEMS = 2 ** 23;

async function open(file: SourceFile, storage: Storage): Promise<RowFile> {
  const header = await readHeader(file, storage);
  const { metadata } = header;
  const root = parseAvroSchema(metadata.get("avro.schema") ?? "{}", file.url);
  // A file whose rows are not structs has one column.
  const schema = root.type.kind === "struct" ? root.type.fields : [fieldOf("value", root.type)];
  const record: AvroNode =
    root.type.kind === "struct" ? root : { kind: "record", members: [root], type: structOf(schema) };

  return {
    schema,
    async *blocks(range, request) {
      const rebaseZone = rebaseZoneOf("datetimeRebaseMode", metadata, request.options, request.conf.timeZone);
      const decoders = new WeakMap<ColumnBuilder, RowsDecoder>();
      for await (const { rows, size, decompressed } of readBlocks(file, header, range, storage)) {
        yield {
          rows,
          bytes: size,
          *decode(output) {
            const bytes = decompressed();
            if (rows > bytes.length + MAX_ITEMS) throw new Error("a block claims more rows than it can hold");
            const decodeRows = decoders.get(output) ?? rowsDecoder(record, request, output, rebaseZone, file.url);
            decoders.set(output, decodeRows);
            const input = new ByteReader([bytes]);
            for (let left = rows; left > 0; ) {
              left -= decodeRows(input, Math.min(left, VECTOR_ROWS - output.length));
              if (isFull(output)) yield;
            }
            if (input.hasMore()) throw new Error("a block is longer than its rows");
          },
        };
      }
    },
  };
}

/** Decodes up to `count` rows, and returns how many. It stops early after many items or bytes. */
type RowsDecoder = (input: ByteReader, count: number) => number;

function rowsDecoder(
  record: AvroNode,
  { columns, types, conf }: RowRequest,
  output: ColumnBuilder,
  rebaseZone: Zone | undefined,
  url: string,
): RowsDecoder {
  let recordItems = 0;
  const countItems = (items: number): void => {
    recordItems += items;
    if (recordItems > MAX_ITEMS) throw recordTooLong(url, "It may be damaged.");
  };
  const parts: Target[] = [];
  for (const [index, column] of columns.entries()) {
    const builder = output.children[index]!;
    parts[column] = targetOf(builder, types[index] ?? builder.type, conf);
  }
  const decode = decoderOf(record, { output, parts }, { rebaseZone, countItems });
  return (input, count) => {
    const start = input.position;
    let rows = 0;
    for (let items = 0; rows < count && items + input.position - start < MAX_ITEMS; rows++) {
      recordItems = 0;
      decode(input);
      items += recordItems;
    }
    return rows;
  };
}

function withChecksum(bytes: Uint8Array): Uint8Array {
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(bytes));
  return Buffer.concat([compressSnappy(bytes), checksum]);
}

const CODECS = {
  snappy: withChecksum,
  deflate: deflateBlock,
  null: (bytes: Uint8Array): Uint8Array => bytes,
};

function encoder(schema: Schema, options: FileOptions): RowEncoder {
  checkWritable(schema, "Avro", (type) => type.kind !== "map" || type.key.kind === "string");
  const choice = choiceOption(options, "compression", "snappy", "deflate", "uncompressed", "none") ?? "snappy";
  const codec = choice === "snappy" || choice === "deflate" ? choice : "null";
  const record = recordEncoding(
    schema,
    stringOption(options, "recordName") ?? "topLevelRecord",
    stringOption(options, "recordNamespace") ?? "",
  );

  async function* blocksOf(pages: AsyncIterable<Iterable<Column>>): AsyncIterable<{ rows: number; bytes: Uint8Array }> {
    let block = new ByteWriter();
    let rows = 0;
    const writeChunk = (chunk: Column): { rows: number; bytes: Uint8Array }[] => {
      const full = [];
      for (let row = 0; row < chunk.length; row++) {
        record.write(block, chunk, row);
        rows++;
        if (block.length < BLOCK_BYTES) continue;
        full.push({ rows, bytes: block.finish() });
        block = new ByteWriter(BLOCK_CAPACITY);
        rows = 0;
      }
      return full;
    };
    for await (const page of pages) for (const chunk of page) yield* writeChunk(chunk);
    if (rows > 0) yield { rows, bytes: block.finish() };
  }

  async function* encode(pages: AsyncIterable<Iterable<Column>>): AsyncIterable<Uint8Array> {
    const sync = randomBytes(SYNC_BYTES);
    const metadata = Object.entries({ "avro.schema": JSON.stringify(record.schema), "avro.codec": codec });
    const header = new ByteWriter();
    writeCount(header, metadata.length);
    for (const text of metadata.flat()) writeBytes(header, Buffer.from(text));
    writeCount(header, 0);
    yield Buffer.concat([MAGIC, header.finish(), sync]);

    yield* mapAhead(blocksOf(pages), BLOCKS_IN_FLIGHT, async ({ rows, bytes }) => {
      const stored = await CODECS[codec](bytes);
      const counts = new ByteWriter();
      writeCount(counts, rows);
      writeCount(counts, stored.length);
      return Buffer.concat([counts.finish(), stored, sync]);
    });
  }

  return { extension: codec === "null" ? ".avro" : `.${codec}.avro`, encode };
}

export const AVRO: FileFormat<null> = rowFormat({
  readOptions: ["datetimeRebaseMode"],
  writeOptions: ["compression", "recordName", "recordNamespace"],
  open,
  encoder,
});
