/** Checks the code and not the class, since a job's bundle may contain a second copy of `FavillaError`. */
export function hasCode(error: unknown, ...codes: readonly string[]): boolean {
  return error instanceof Error && codes.includes((error as { code?: string }).code ?? "");
}

/** Whether the user, or the end of an action or a run, stopped the work. Such an error says nothing about the query. */
export function isCancellation(error: unknown): boolean {
  return hasCode(error, "CANCELLED", "SPARK_JOB_CANCELLED");
}
