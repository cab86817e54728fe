import duckdb, { type Database as Handle } from "@duckdb/node-bindings";
import type { ConnectionOptions } from "./connection.ts";
import { FunctionSlots } from "./function-slots.ts";
import { NativeConnection } from "./native-connection.ts";
import { TableFunctions } from "./table-functions.ts";

export interface InstanceOptions {
  readonly threads: number;
  /** By default, 80% of the machine's or the container's memory. */
  readonly memoryBytes?: number | undefined;
  /** DuckDB creates it on the first spill. Its parent must exist. */
  readonly spillFolder: string;
}

const FIXED_OPTIONS = {
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
  allow_community_extensions: "false",
  // Otherwise one failed assertion would fail every later query in the process.
  disable_database_invalidation: "true",
  // Each operator in a long chain can add three levels of SQL. A much deeper expression takes minutes to plan.
  max_expression_depth: "1600",
  // Scratch files are read once, and a cache of them would only carry one task's data into the next.
  enable_external_file_cache: "false",
};

/** An in-memory DuckDB that never installs or loads an extension. */
export class Instance {
  readonly #handle: Handle;
  readonly #slots = new FunctionSlots();
  readonly #tables = new TableFunctions();
  readonly #threads: number;
  readonly #connecting = new Set<Promise<unknown>>();

  private constructor(handle: Handle, threads: number) {
    this.#handle = handle;
    this.#threads = threads;
  }

  static async open({ threads, memoryBytes, spillFolder }: InstanceOptions): Promise<Instance> {
    const options: Record<string, string> = { ...FIXED_OPTIONS, temp_directory: spillFolder, threads: String(threads) };
    if (memoryBytes !== undefined) {
      options.memory_limit = `${Math.floor(memoryBytes)}B`;
      // Memory that the allocator retains for reuse is outside the limit, and by default can reach 512 MB.
      const retained = `${Math.floor(memoryBytes / 8)}B`;
      options.allocator_flush_threshold = retained;
      options.allocator_bulk_deallocation_flush_threshold = retained;
    }
    const config = duckdb.create_config();
    for (const [name, value] of Object.entries(options)) duckdb.set_config(config, name, value);
    const handle = await duckdb.open(":memory:", config);

    // The calendar would otherwise follow the locale, and the zone the machine.
    const setup = await duckdb.connect(handle);
    await duckdb.query(setup, "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'");
    duckdb.disconnect_sync(setup);
    return new Instance(handle, threads);
  }

  get functionSlotCount(): number {
    return this.#slots.count;
  }

  async connect(options: ConnectionOptions): Promise<NativeConnection> {
    const connecting = duckdb.connect(this.#handle);
    this.#connecting.add(connecting);
    try {
      return new NativeConnection(await connecting, this.#slots, this.#tables, this.#threads, options);
    } finally {
      this.#connecting.delete(connecting);
    }
  }

  async close(): Promise<void> {
    // `connect` uses the handle on another thread.
    await Promise.allSettled(this.#connecting);
    duckdb.close_sync(this.#handle);
  }
}
