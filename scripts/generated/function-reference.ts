import type { Builtin, Family } from "../../engine/builtins/definition.ts";
import { FAMILIES } from "../../engine/builtins/registry.ts";
import { GENERATED_NOTE, markdownTable } from "./markdown.ts";

export function functionReference(): string {
  const links = FAMILIES.map(
    ({ title }) =>
      `[${title}](#${title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-")})`,
  );
  return `${GENERATED_NOTE}

# Functions

These are the built-in functions and operators of [SQL](sql.md). The [DataFrame API](dataframes.md#functions) has the
functions as \`functions.name(…)\` and the operators as methods of \`Column\`. Arguments in brackets are optional.

${links.join(" ·\n")}

${FAMILIES.map(section).join("\n\n")}
`;
}

function section({ title, functions }: Family): string {
  const rows = functions
    .filter(({ names }) => !names[0].startsWith("$"))
    .sort((left, right) => (left.names[0] < right.names[0] ? -1 : 1))
    .map(row);
  return `## ${title}\n\n${markdownTable(["Name", "Arguments", "Result"], rows)}`;
}

function row({ names, usage, summary }: Builtin): string[] {
  return [names.map((name) => `\`${name}\``).join(", "), usage && `\`${usage}\``, summary];
}
