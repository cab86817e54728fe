import { CHUNK, type Chunk, DETAILS, FILE, type Footer, GROUP, MAGIC, type RowGroup } from "./footer.ts";
import { ELEMENT } from "./stored-types.ts";
import {
  listOf,
  numberAt,
  structAt,
  structsAt,
  type ThriftStruct,
  withFields,
  withInteger,
  writeThrift,
} from "./thrift.ts";

// Constants of parquet.thrift.
const UNCOMPRESSED = 0;
const PHYSICAL = { int96: 3, fixedBytes: 7 };
const INT96_BYTES = 12;

interface Changes {
  readonly groups: readonly RowGroup[];
  /** The new places of chunks that have been decompressed. */
  readonly unpacked: ReadonlyMap<Chunk, { readonly start: number; readonly end: number }>;
  /** INT96 columns are to be called plain bytes. */
  readonly hasRawInt96: boolean;
}

/** The end of a file that has only these row groups, and no indexes or Bloom filters, whose bytes are not fetched. */
export function rewriteFooter({ thrift }: Footer, { groups, unpacked, hasRawInt96 }: Changes): Buffer {
  const becomesBytes = (struct: ThriftStruct, typeId: number): boolean =>
    hasRawInt96 && numberAt(struct, typeId) === PHYSICAL.int96;

  function rewriteChunk(stored: ThriftStruct, chunk: Chunk): ThriftStruct {
    const place = unpacked.get(chunk);
    const details = structAt(stored, CHUNK.details)!;
    return withFields(stored, {
      [CHUNK.offsetIndex]: undefined,
      [CHUNK.columnIndex]: undefined,
      [CHUNK.details]: withFields(details, {
        [DETAILS.bloomFilter]: undefined,
        [DETAILS.bloomFilterSize]: undefined,
        ...(becomesBytes(details, DETAILS.type) && {
          [DETAILS.type]: PHYSICAL.fixedBytes,
          [DETAILS.statistics]: undefined,
        }),
        ...(place && {
          [DETAILS.codec]: UNCOMPRESSED,
          [DETAILS.size]: place.end - place.start,
          [DETAILS.firstPage]: place.start,
          [DETAILS.dictionary]: undefined,
        }),
      }),
    });
  }

  const kept = groups.map((group) => {
    const chunks = structsAt(group.thrift, GROUP.chunks).map((stored, index) =>
      rewriteChunk(stored, group.chunks[index]!),
    );
    return withFields(group.thrift, { [GROUP.chunks]: listOf(chunks) });
  });
  const elements = structsAt(thrift, FILE.schema).map((element) =>
    becomesBytes(element, ELEMENT.type)
      ? withInteger(withInteger(element, ELEMENT.type, PHYSICAL.fixedBytes), ELEMENT.length, INT96_BYTES)
      : element,
  );
  const rows = groups.reduce((total, group) => total + group.rows, 0);
  const footer = writeThrift(
    withFields(thrift, { [FILE.schema]: listOf(elements), [FILE.rows]: rows, [FILE.groups]: listOf(kept) }),
  );
  const trailer = Buffer.from(`0000${MAGIC}`);
  trailer.writeUInt32LE(footer.length);
  return Buffer.concat([footer, trailer]);
}
