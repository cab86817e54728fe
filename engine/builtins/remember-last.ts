/** Keeps the latest answer. A pattern or a format is an argument of every row, and nearly always the same one. */
export function rememberLast<Result>(compute: (key: string) => Result): (key: string) => Result {
  let latest: { key: string; result: Result } | undefined;
  return (key) => {
    if (latest?.key !== key) latest = { key, result: compute(key) };
    return latest.result;
  };
}
