const HEAP_SHARE = 0.8;
/** What Node needs outside its old generation. */
const NODE_MEGABYTES = 128;

/** Node's flag that keeps a worker's heap within its memory, so that V8 collects garbage before the worker is killed. */
export function heapLimitFlag(megabytes: number): string {
  const heap = Math.max(megabytes / 2, Math.min(megabytes * HEAP_SHARE, megabytes - NODE_MEGABYTES));
  return `--max-old-space-size=${Math.floor(heap)}`;
}

/**
 * Variables that DuckDB's allocator reads when it is loaded. A worker's queries run on any of libuv's threads. With
 * several arenas, each keeps what its last query freed, outside DuckDB's limit, and the peak nearly doubles.
 */
export const ALLOCATOR_VARIABLES = { DUCKDB_JE_MALLOC_CONF: "narenas:1" } as const;
