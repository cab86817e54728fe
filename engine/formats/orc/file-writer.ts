import type { Column } from "../../duckdb/vectors/column.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { BLOCKS_IN_FLIGHT } from "../codecs/deflate.ts";
import { ColumnWriter } from "./column-writers.ts";
import type { Compression, StreamCompressor } from "./compression.ts";
import {
  COMPRESSIONS,
  ENCODING,
  ENCODINGS,
  FOOTER,
  MAGIC,
  POSTSCRIPT,
  PROLEPTIC_CALENDAR,
  STREAM,
  STREAM_KINDS,
  STRIPE,
  STRIPE_FOOTER,
  type StreamKind,
} from "./constants.ts";
import { encodeMessage } from "./protobuf.ts";
import { type ColumnSummary, encodeSummary, mergeSummaries } from "./statistics.ts";
import { StripeTimestamps } from "./timestamps.ts";
import { encodeType, flatten, type OrcType } from "./types.ts";

/** A stripe's rows are buffered in memory, up to roughly this size. */
const STRIPE_MEMORY_BYTES = 48 * 1024 * 1024;
/** Version 0.11 of the format, which has the run-length encoding that we write. */
const FORMAT_VERSION = [0, 11];
/** Tells readers that the known bugs of older writers, in statistics and column names, do not apply. */
const WRITER_VERSION = 6;

interface OpenStripe {
  readonly writer: ColumnWriter;
  readonly timestamps: StripeTimestamps;
}

interface EncodedStripe {
  readonly streams: readonly Uint8Array[];
  readonly footer: Uint8Array;
  readonly summaries: readonly ColumnSummary[];
}

async function* stripesOf(
  root: OrcType,
  pages: AsyncIterable<Iterable<Column>>,
  compress: StreamCompressor,
): AsyncIterable<EncodedStripe> {
  let stripe: OpenStripe | undefined;
  for await (const page of pages) {
    for (const rows of page) {
      stripe ??= openStripe(root);
      stripe.writer.write(rows, 0, rows.length);
      if (stripe.writer.memoryBytes < STRIPE_MEMORY_BYTES) continue;
      yield await encodeStripe(stripe, compress);
      stripe = undefined;
    }
  }
  if (stripe) yield await encodeStripe(stripe, compress);
}

function openStripe(root: OrcType): OpenStripe {
  const timestamps = new StripeTimestamps();
  return { writer: new ColumnWriter(root, timestamps), timestamps };
}

async function encodeStripe({ writer, timestamps }: OpenStripe, compress: StreamCompressor): Promise<EncodedStripe> {
  const encoded = writer.finish();
  const plain = encoded.flatMap((column, id) =>
    Object.entries(column.streams).map(([kind, bytes]) => ({ id, kind: STREAM_KINDS[kind as StreamKind], bytes })),
  );
  const streams = await mapConcurrently(plain, BLOCKS_IN_FLIGHT, async (stream) => ({
    ...stream,
    bytes: await compress(stream.bytes),
  }));
  const footer = encodeMessage({
    [STRIPE_FOOTER.streams]: streams.map(({ id, kind, bytes }) =>
      encodeMessage({ [STREAM.kind]: kind, [STREAM.column]: id, [STREAM.length]: bytes.length }),
    ),
    [STRIPE_FOOTER.encodings]: encoded.map(({ dictionarySize }) =>
      encodeMessage({
        [ENCODING.kind]: dictionarySize === undefined ? ENCODINGS.direct : ENCODINGS.dictionary,
        [ENCODING.dictionarySize]: dictionarySize,
      }),
    ),
    [STRIPE_FOOTER.timeZone]: timestamps.zoneName,
  });
  return {
    streams: streams.map(({ bytes }) => bytes),
    footer: await compress(footer),
    summaries: encoded.map(({ summary }) => summary),
  };
}

export async function* encodeFile(
  root: OrcType,
  compression: Compression,
  compress: StreamCompressor,
  pages: AsyncIterable<Iterable<Column>>,
): AsyncIterable<Uint8Array> {
  const nodes = flatten(root);
  const stripes: Uint8Array[] = [];
  const summaries: (readonly ColumnSummary[])[] = [];
  let offset = MAGIC.length;
  let rowCount = 0;
  yield Buffer.from(MAGIC);

  for await (const stripe of stripesOf(root, pages, compress)) {
    const rows = stripe.summaries[root.id]!.values;
    const dataLength = stripe.streams.reduce((total, { length }) => total + length, 0);
    stripes.push(
      encodeMessage({
        [STRIPE.offset]: offset,
        [STRIPE.indexLength]: 0,
        [STRIPE.dataLength]: dataLength,
        [STRIPE.footerLength]: stripe.footer.length,
        [STRIPE.rows]: rows,
      }),
    );
    summaries.push(stripe.summaries);
    offset += dataLength + stripe.footer.length;
    rowCount += rows;
    yield Buffer.concat([...stripe.streams, stripe.footer]);
  }

  const stripeStatistics = summaries.map((stripe) =>
    encodeMessage({ 1: nodes.map((node) => encodeSummary(node, stripe[node.id]!)) }),
  );
  const metadata = await compress(encodeMessage({ 1: stripeStatistics }));
  const footer = await compress(
    encodeMessage({
      [FOOTER.headerLength]: MAGIC.length,
      [FOOTER.contentLength]: offset,
      [FOOTER.stripes]: stripes,
      [FOOTER.types]: nodes.map(encodeType),
      [FOOTER.rows]: rowCount,
      [FOOTER.statistics]: nodes.map((node) =>
        encodeSummary(node, mergeSummaries(summaries.map((stripe) => stripe[node.id]!))),
      ),
      [FOOTER.rowIndexStride]: 0,
      [FOOTER.calendar]: PROLEPTIC_CALENDAR,
    }),
  );
  const postscript = encodeMessage({
    [POSTSCRIPT.footerLength]: footer.length,
    [POSTSCRIPT.compression]: COMPRESSIONS.indexOf(compression.kind),
    [POSTSCRIPT.blockSize]: compression.blockSize,
    [POSTSCRIPT.version]: FORMAT_VERSION,
    [POSTSCRIPT.metadataLength]: metadata.length,
    [POSTSCRIPT.writerVersion]: WRITER_VERSION,
    [POSTSCRIPT.magic]: MAGIC,
  });
  yield Buffer.concat([metadata, footer, postscript, Uint8Array.of(postscript.length)]);
}
