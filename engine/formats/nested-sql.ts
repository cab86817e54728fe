// SQL that rebuilds a nested value part by part. An inner lambda never uses an outer one's parameter, so one name
// serves every level.

/** By position, since a file's struct has names of its own. */
export function storedFieldAt(struct: string, index: number): string {
  return `struct_extract_at(${struct}, ${index + 1})`;
}

export function rebuildList(list: string, rebuild: (element: string) => string): string {
  return `list_transform(${list}, lambda item: ${rebuild("item")})`;
}

export function rebuildMap(map: string, rebuild: (part: "key" | "value", sql: string) => string): string {
  const entryOf = (entry: string): string =>
    `row(${rebuild("key", storedFieldAt(entry, 0))}, ${rebuild("value", storedFieldAt(entry, 1))})`;
  return `map_from_entries(${rebuildList(`map_entries(${map})`, entryOf)})`;
}

/** What is built from a struct's fields would not be null by itself where the struct is. */
export function unlessNullStruct(struct: string, rebuilt: string): string {
  return `CASE WHEN ${struct} IS NOT NULL THEN ${rebuilt} END`;
}
