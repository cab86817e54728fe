import { unsupported } from "../../plan/errors.ts";
import type { SourceFile } from "../../plan/files.ts";
import type { Storage } from "../../storage/storage.ts";
import { prepareZstd } from "../codecs/zstd.ts";
import { checkBlockSize, checkColumnCount } from "../limits.ts";
import { type Compression, decompress } from "./compression.ts";
import { COMPRESSIONS, FOOTER, MAGIC, POSTSCRIPT, PROLEPTIC_CALENDAR, STRIPE } from "./constants.ts";
import { ProtobufMessage } from "./protobuf.ts";
import { type OrcType, readTypes } from "./types.ts";

export type Stripe = Readonly<Record<keyof typeof STRIPE, number>>;

/** The end of an ORC file, which describes the rest. */
export interface FileTail {
  readonly file: SourceFile;
  readonly compression: Compression;
  readonly root: OrcType;
  readonly stripes: readonly Stripe[];
  readonly rows: number;
  readonly statistics: readonly ProtobufMessage[];
  readonly writerVersion: number;
  readonly isProleptic: boolean;
  /** The unreleased second version of the format stores short decimals as plain integers. */
  readonly hasShortDecimals: boolean;
  /** For each stripe, the statistics of each column. Empty if the file has none. */
  stripeStatistics(): Promise<ProtobufMessage[][]>;
}

const GUESSED_TAIL_BYTES = 16 * 1024;
const DEFAULT_BLOCK_BYTES = 256 * 1024;
/** A chunk's header has 23 bits for its length. */
const MAX_CHUNK_BYTES = 2 ** 23;
const MAX_STRIPE_ROWS = 2 ** 31;

export function readRange(
  storage: Storage,
  { url, version }: SourceFile,
  start: number,
  end: number,
): Promise<Uint8Array> {
  return start === end ? Promise.resolve(new Uint8Array()) : storage.read(url, { start, end, version });
}

export function readMessage(bytes: Uint8Array, compression: Compression, url: string): ProtobufMessage {
  function* limited(): Iterable<Uint8Array> {
    let size = 0;
    for (const chunk of decompress(bytes, compression)) {
      size += chunk.length;
      checkBlockSize(url, size);
      yield chunk;
    }
  }
  return new ProtobufMessage(limited());
}

export async function readTail(file: SourceFile, storage: Storage): Promise<FileTail> {
  const { url, size } = file;
  const guessStart = Math.max(0, size - GUESSED_TAIL_BYTES);
  const guess = await readRange(storage, file, guessStart, size);
  const before = async (end: number, length: number): Promise<Uint8Array> => {
    if (length > end) throw new Error("its footer lies outside it");
    checkBlockSize(url, length);
    const start = end - length;
    return start >= guessStart
      ? guess.subarray(start - guessStart, end - guessStart)
      : readRange(storage, file, start, end);
  };

  const postscriptLength = guess.at(-1) ?? 0;
  const postscriptBytes = await before(size - 1, postscriptLength);
  const hasMagic = (bytes: Uint8Array): boolean => Buffer.from(bytes.subarray(-MAGIC.length)).toString() === MAGIC;
  // The earliest writers put the magic only at the start.
  if (!hasMagic(postscriptBytes) && !(size > MAGIC.length && hasMagic(await before(MAGIC.length, MAGIC.length)))) {
    throw new Error("it is not an ORC file");
  }
  const postscript = new ProtobufMessage([postscriptBytes]);
  const kind = COMPRESSIONS[postscript.count(POSTSCRIPT.compression)];
  if (!kind) throw unsupported(`The compression of ${url}`);
  const compression = { kind, blockSize: postscript.count(POSTSCRIPT.blockSize) || DEFAULT_BLOCK_BYTES };
  if (kind !== "none" && compression.blockSize > MAX_CHUNK_BYTES) throw new Error("its block size is impossible");
  if (kind === "zstd") await prepareZstd(size);

  const footerEnd = size - 1 - postscriptLength;
  const footerLength = postscript.count(POSTSCRIPT.footerLength);
  const footer = readMessage(await before(footerEnd, footerLength), compression, url);
  if (footer.messages(FOOTER.encryption).length > 0) throw unsupported(`The column encryption of ${url}`);
  const types = footer.messages(FOOTER.types);
  checkColumnCount(url, types.length - 1);
  const rows = footer.count(FOOTER.rows);
  return {
    file,
    compression,
    rows,
    root: readTypes(types, url),
    stripes: readStripes(footer, rows, footerEnd),
    statistics: footer.messages(FOOTER.statistics),
    writerVersion: postscript.count(POSTSCRIPT.writerVersion),
    isProleptic: footer.count(FOOTER.calendar) === PROLEPTIC_CALENDAR,
    hasShortDecimals: postscript.counts(POSTSCRIPT.version).join(".") === "1.9999",
    async stripeStatistics() {
      const bytes = await before(footerEnd - footerLength, postscript.count(POSTSCRIPT.metadataLength));
      return readMessage(bytes, compression, url)
        .messages(1)
        .map((stripe) => stripe.messages(1));
    },
  };
}

function readStripes(footer: ProtobufMessage, rows: number, limit: number): Stripe[] {
  let end = 0;
  const stripes = footer.messages(FOOTER.stripes).map((message) => {
    const stripe = Object.fromEntries(
      Object.entries(STRIPE).map(([name, field]) => [name, message.count(field)]),
    ) as Stripe;
    const overlaps = stripe.offset < end;
    end = stripe.offset + stripe.indexLength + stripe.dataLength + stripe.footerLength;
    if (overlaps || end > limit || stripe.rows > MAX_STRIPE_ROWS)
      throw new Error("a stripe overlaps another, lies outside the file or has too many rows");
    return stripe;
  });
  if (stripes.reduce((total, stripe) => total + stripe.rows, 0) !== rows)
    throw new Error("its stripes do not hold its rows");
  return stripes;
}
