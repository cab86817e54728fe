import duckdb, { type Database as Handle } from "@duckdb/node-bindings";
import { FunctionSlots } from "./function-slots.ts";
import { NativeConnection } from "./native-connection.ts";

export interface DatabaseOptions {
  readonly threads: number;
  /** By default, most of the machine's or the container's. */
  readonly memoryBytes?: number | undefined;
  /** Made when it is first needed, in a folder that exists. */
  readonly spillFolder: string;
}

const FIXED_OPTIONS = {
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
  allow_community_extensions: "false",
  // Otherwise one failed assertion would refuse every later query in the process.
  disable_database_invalidation: "true",
  // The SQL for one link of a long chain of operators can be three levels deep. Far deeper takes minutes.
  max_expression_depth: "1600",
  // Scratch files are read once, and a cache of them would only carry one task's data into the next.
  enable_external_file_cache: "false",
};

/** An in-memory DuckDB that reaches for nothing outside the process. */
export class Database {
  readonly #handle: Handle;
  readonly #slots = new FunctionSlots();
  readonly #threads: number;

  private constructor(handle: Handle, threads: number) {
    this.#handle = handle;
    this.#threads = threads;
  }

  static async open({ threads, memoryBytes, spillFolder }: DatabaseOptions): Promise<Database> {
    const options: Record<string, string> = { ...FIXED_OPTIONS, temp_directory: spillFolder, threads: String(threads) };
    if (memoryBytes !== undefined) {
      options.memory_limit = `${Math.floor(memoryBytes)}B`;
      // What the allocator keeps for reuse is outside the limit, and by default can be 512 MB.
      const kept = `${Math.floor(memoryBytes / 8)}B`;
      options.allocator_flush_threshold = kept;
      options.allocator_bulk_deallocation_flush_threshold = kept;
    }
    const config = duckdb.create_config();
    for (const [name, value] of Object.entries(options)) duckdb.set_config(config, name, value);
    const handle = await duckdb.open(":memory:", config);

    // The calendar would otherwise follow the locale, and the zone the machine.
    const setup = await duckdb.connect(handle);
    await duckdb.query(setup, "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'");
    duckdb.disconnect_sync(setup);
    return new Database(handle, threads);
  }

  async connect(): Promise<NativeConnection> {
    return new NativeConnection(await duckdb.connect(this.#handle), this.#slots, this.#threads);
  }

  close(): void {
    duckdb.close_sync(this.#handle);
  }
}
