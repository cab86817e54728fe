import { mapConcurrently } from "../../storage/concurrency.ts";
import type { Storage } from "../../storage/storage.ts";
import { ByteReader } from "../codecs/bytes.ts";
import { decompress } from "./compression.ts";
import { ENCODING, STREAM, STREAM_KINDS, STRIPE_FOOTER, type StreamKind } from "./constants.ts";
import { type FileTail, readMessage, readRange, type Stripe } from "./tail.ts";
import { flatten, type OrcType } from "./types.ts";

/** The streams of some columns of one stripe. */
export interface StripeData {
  readonly tail: FileTail;
  /** The size of the streams as they are stored. */
  readonly bytes: number;
  /** The writer's. */
  readonly timeZone: string | undefined;
  readonly sessionZone: string;
  has(column: OrcType, kind: StreamKind): boolean;
  /** A stream that was left out is empty. */
  stream(column: OrcType, kind: StreamKind): ByteReader;
  encoding(column: OrcType): { readonly kind: number; readonly dictionarySize: number };
}

interface Extent {
  readonly start: number;
  end: number;
}

const REQUEST_CONCURRENCY = 16;
const DATA_STREAMS: ReadonlySet<number> = new Set(Object.values(STREAM_KINDS));

/** Fetches only the streams of the given columns. Adjacent streams share a request. */
export async function fetchStripe(
  tail: FileTail,
  stripe: Stripe,
  columns: readonly OrcType[],
  storage: Storage,
  sessionZone: string,
): Promise<StripeData> {
  const { file, compression } = tail;
  const footerStart = stripe.offset + stripe.indexLength + stripe.dataLength;
  const footer = readMessage(
    await readRange(storage, file, footerStart, footerStart + stripe.footerLength),
    compression,
    file.url,
  );
  const wanted = new Set([
    tail.root.id,
    ...columns.flatMap(flatten).flatMap(({ id, isPruned }) => (isPruned ? [] : id)),
  ]);

  const requests: Extent[] = [];
  const streams = new Map<string, Extent & { readonly request: number }>();
  let end = stripe.offset;
  for (const stream of footer.messages(STRIPE_FOOTER.streams)) {
    const [kind, column, start] = [stream.count(STREAM.kind), stream.count(STREAM.column), end];
    end += stream.count(STREAM.length);
    if (end > footerStart) throw new Error("a stream lies outside its stripe");
    if (!wanted.has(column) || !DATA_STREAMS.has(kind) || start === end) continue;
    if (requests.at(-1)?.end === start) requests.at(-1)!.end = end;
    else requests.push({ start, end });
    streams.set(`${column} ${kind}`, { start, end, request: requests.length - 1 });
  }
  const fetched = await mapConcurrently(requests, REQUEST_CONCURRENCY, (request) =>
    readRange(storage, file, request.start, request.end),
  );
  const encodings = footer.messages(STRIPE_FOOTER.encodings);

  return {
    tail,
    bytes: fetched.reduce((total, { length }) => total + length, 0),
    timeZone: footer.texts(STRIPE_FOOTER.timeZone)[0],
    sessionZone,
    has: ({ id }, kind) => streams.has(`${id} ${STREAM_KINDS[kind]}`),
    stream({ id }, kind) {
      const stream = streams.get(`${id} ${STREAM_KINDS[kind]}`);
      if (!stream) return new ByteReader([]);
      const base = requests[stream.request]!.start;
      return new ByteReader(
        decompress(fetched[stream.request]!.subarray(stream.start - base, stream.end - base), compression),
      );
    },
    encoding({ id }) {
      const encoding = encodings[id];
      if (!encoding) throw new Error("a column has no encoding");
      return { kind: encoding.count(ENCODING.kind), dictionarySize: encoding.count(ENCODING.dictionarySize) };
    },
  };
}
