import type { FileSource, ScanFilter, ScanSpec, SourceFile } from "../../plan/files.ts";
import { COMPRESSED_EXTENSION } from "../codecs/signatures.ts";
import { prunePartitions } from "./pruning.ts";

const COMPRESSION_RATIO = 5;
const BYTES_PER_FIELD = 12;

export function totalSize(files: readonly SourceFile[]): number {
  return files.reduce((total, { size }) => total + size, 0);
}

/** A task gets only a few dozen files, so smaller ones would cost more in tasks than they gain. */
const MIN_SHARED_FILE_BYTES = 1024 * 1024;

/** The uncompressed size of the files, or 0 if dividing them among workers cannot pay. */
export function divisibleBytes(files: readonly SourceFile[]): number {
  const bytes = uncompressedSize(files);
  const isIndivisible = files.length === 1 && COMPRESSED_EXTENSION.test(files[0]!.url);
  return isIndivisible || bytes < files.length * MIN_SHARED_FILE_BYTES ? 0 : bytes;
}

function uncompressedSize(files: readonly SourceFile[]): number {
  const compressed = files.filter(({ url }) => COMPRESSED_EXTENSION.test(url));
  return totalSize(files) + (COMPRESSION_RATIO - 1) * totalSize(compressed);
}

/** Estimates the stored bytes of the columns and the row count, after partition pruning. */
export function estimateScan(
  source: FileSource,
  columns: ScanSpec["columns"],
  filters: readonly ScanFilter[],
): { bytes: number; rows: number } {
  const files = prunePartitions(source, filters);
  const { statistics } = source;
  if (statistics) {
    const share = totalSize(files) / (totalSize(source.files) || 1);
    const sizes = columns.map((column) => (typeof column === "string" ? 0 : (statistics.columns[column]?.bytes ?? 0)));
    const bytes = sizes.reduce((total, size) => total + size, 0);
    // A scan that reads no column still opens the files, so each file counts as at least one byte.
    return { bytes: Math.max(files.length, Math.ceil(bytes * share)), rows: Math.ceil(statistics.rows * share) };
  }
  const bytes = uncompressedSize(files);
  return { bytes, rows: Math.ceil(bytes / (BYTES_PER_FIELD * Math.max(1, source.schema.length))) };
}
