export type Cell = string | number | boolean | null;

/**
 * What an engine is asked to do. Its process gets this as a JSON file, warms up and prints `Ready`. Then it reads one item's
 * name a line, and prints a `Timing` for each, until its input ends.
 */
export interface BenchmarkSpec {
  readonly work: "sql" | "script" | "csv" | "wordCount" | "join" | "udf";
  /** Tables or files, by name. */
  readonly inputs: Readonly<Record<string, string>>;
  /** The same at a small size, for a first pass that is not timed. */
  readonly warmUp: Readonly<Record<string, string>>;
  readonly queries?: Readonly<Record<string, string>>;
  readonly scripts?: Readonly<Record<string, Script>>;
  readonly conf: Readonly<Record<string, string>>;
  /** An empty folder for output and spills. */
  readonly scratch: string;
}

/** Statements that are timed together. `{{name}}` in any text stands for that input's path, or for `scratch`. */
export interface Script {
  /** The rows of the last one are the answer. */
  readonly statements: readonly string[];
  /** The session's time zone, by default UTC. */
  readonly timeZone?: string;
  /** Writes the last statement's rows. The answer is then that of `check`, which is not timed. */
  readonly write?: {
    readonly format: string;
    readonly path: string;
    readonly options: Readonly<Record<string, string>>;
    readonly check: readonly string[];
  };
  /** For a large result. The answer is then the number of rows, and two columns of the first row and of the last. */
  readonly abridge?: boolean;
}

export interface Ready {
  readonly items: readonly string[];
}

export interface Timing {
  readonly item: string;
  readonly seconds: number;
  readonly answer: readonly (readonly Cell[])[];
}
