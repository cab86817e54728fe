import { SETTINGS } from "../../engine/settings/settings.ts";
import { GENERATED_NOTE, markdownTable } from "./markdown.ts";

export function settingsReference(): string {
  const section = (prefix: string): string => {
    const rows = Object.entries(SETTINGS)
      .filter(([key]) => key.startsWith(prefix))
      .sort(([left], [right]) => (left < right ? -1 : 1))
      .map(([key, { fallback, summary, expected }]) => [
        `\`${key}\``,
        fallback ? `\`${fallback}\`` : "",
        summary,
        expected,
      ]);
    return markdownTable(["Setting", "Default", "Meaning", "Takes"], rows);
  };

  return `${GENERATED_NOTE}

# Settings

Give a setting with \`--conf KEY=VALUE\`, \`createSession({ conf })\`, \`spark.conf.set(key, value)\` or SQL's
\`SET key = value\`. A change holds for the actions that start after it. An unknown key or a bad value is an error.
Where the default is blank, the setting is off or Favilla chooses a value from the work at hand.

## Settings that Spark has too

${section("spark.")}

## Favilla's own

${section("favilla.")}
`;
}
