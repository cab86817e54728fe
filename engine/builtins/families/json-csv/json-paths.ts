import { type JsonNode, jsonText } from "./json-parser.ts";

export const EVERY = Symbol("every element");

/** The name of a member, the index of an element, or every element. */
export type PathStep = string | number | typeof EVERY;

/** How a match is written: a string without its quotes, as JSON, or as the elements of nested arrays. */
type Style = "raw" | "quoted" | "flat";

/** Returns undefined for an invalid path, and for `.*`, which matches nothing in Spark. */
export function parseJsonPath(path: string): PathStep[] | undefined {
  const step = /\[(\*|\d+)\]|\.([^.[]+)|\['([^'?]+)'\]/y;
  const steps: PathStep[] = [];
  if (!path.startsWith("$")) return undefined;
  for (step.lastIndex = 1; step.lastIndex < path.length; ) {
    const [, subscript, name = "", quotedName = name] = step.exec(path) ?? [];
    if (subscript) steps.push(subscript === "*" ? EVERY : Number(subscript));
    else if (quotedName !== "" && quotedName !== "*") steps.push(quotedName);
    else return undefined;
  }
  return steps;
}

function writeEach(elements: readonly JsonNode[], steps: readonly PathStep[], style: Style, output: string[]): number {
  return elements.filter((element) => write(element, steps, style, output)).length;
}

function writeEvery(
  elements: readonly JsonNode[],
  steps: readonly PathStep[],
  style: Style,
  output: string[],
): boolean {
  const flattens = steps[0] === EVERY;
  const items: string[] = [];
  const found = writeEach(
    elements,
    steps.slice(flattens ? 1 : 0),
    flattens || style === "flat" ? "flat" : "quoted",
    items,
  );
  // The outermost wildcard gives a lone match without brackets.
  if (flattens || style === "quoted" || found > 1) output.push(`[${items.join(",")}]`);
  else if (found === 1) output.push(items.join(","));
  return found > 0;
}

/** Appends the values that the path matches to `output`, and returns whether there were any. */
function write(node: JsonNode, steps: readonly PathStep[], style: Style, output: string[]): boolean {
  const [step, ...rest] = steps;
  if (step === undefined) {
    if (node.kind === "array" && style === "flat") return writeEach(node.elements, [], style, output) > 0;
    output.push(node.kind === "string" && style === "raw" ? node.text : jsonText(node));
    return true;
  }
  if (node.kind === "object") {
    return node.members.some(
      ([name, value]) => name === step && value.kind !== "null" && write(value, rest, style, output),
    );
  }
  if (node.kind !== "array" || typeof step === "string") return false;
  if (step === EVERY) return writeEvery(node.elements, rest, style, output);
  const element = node.elements[step];
  return element !== undefined && write(element, rest, rest[0] === EVERY ? "quoted" : style, output);
}

export function extractJsonPath(node: JsonNode, steps: readonly PathStep[]): string | null {
  const output: string[] = [];
  return write(node, steps, "raw", output) ? output.join(",") : null;
}
