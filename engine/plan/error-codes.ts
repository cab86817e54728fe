/** Goes by the code alone, since a job's bundle may hold a second copy of `FavillaError`. */
export function hasCode(error: unknown, ...codes: readonly string[]): boolean {
  return error instanceof Error && codes.includes((error as { code?: string }).code ?? "");
}
