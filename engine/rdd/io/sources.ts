import { recordReader } from "../../duckdb/vectors/external-values.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import { MAX_RECORD_BYTES, recordTooLong } from "../../formats/limits.ts";
import { readLines } from "../../formats/text/lines.ts";
import { TextFile } from "../../formats/text/text-file.ts";
import type { Schema } from "../../plan/data-types.ts";
import { internal } from "../../plan/errors.ts";
import type { FileOptions, FileSplit, SourceFile } from "../../plan/files.ts";
import type { RddBranch, RddNode } from "../../plan/rdd-program.ts";
import type { Segment, TaskInput } from "../../plan/tasks.ts";
import { type Batches, inBatches, type Partition } from "../task-context.ts";
import { readRecords } from "./read-records.ts";

type Leaf = Exclude<RddNode<unknown>, RddBranch<unknown>>;

export function readSource(node: Leaf, input: TaskInput | undefined, partition: Partition): Batches {
  const { workspace, classes, spillThreshold } = partition.task;
  if (node.kind === "textFiles" && input?.kind === "files") return readText(input.splits, node, partition);
  if (node.kind === "range" && input?.kind === "range") {
    const [start, step] = [Number(input.start), Number(input.step)];
    const count = Number((BigInt(input.end) - BigInt(input.start)) / BigInt(input.step));
    return withoutFile(
      inBatches(count, (index) => start + index * step),
      partition,
    );
  }
  if (node.kind === "stored" && input?.kind === "segments") {
    return withoutFile(readRecords(input.segments, workspace.storage, classes, spillThreshold / 4), partition);
  }
  if (node.kind === "rows" && input?.kind === "segments") {
    return withoutFile(readRows(input.segments, node.schema, workspace), partition);
  }
  throw internal(`A task was given ${input?.kind ?? "no"} input for an RDD of kind ${node.kind}.`);
}

async function* withoutFile(batches: Batches, { origin }: Partition): AsyncIterable<readonly unknown[]> {
  origin.file = undefined;
  yield* batches;
}

async function* readText(
  splits: readonly FileSplit[],
  { whole, options }: Extract<Leaf, { kind: "textFiles" }>,
  { task: { workspace }, origin }: Partition,
): AsyncIterable<unknown[]> {
  for (const split of splits) {
    origin.file = split.file.url;
    if (whole) yield [[split.file.url, await wholeText(split.file, options, workspace)]];
    else if (split.file.size > 0) yield* readLines(split, workspace, options);
  }
}

async function wholeText(file: SourceFile, options: FileOptions, workspace: Workspace): Promise<string> {
  let text = "";
  if (file.size === 0) return text;
  const opened = await TextFile.open(file, options, workspace);
  for await (const chunk of opened.text(opened.whole)) {
    text += chunk;
    if (text.length > MAX_RECORD_BYTES) throw recordTooLong(file.url, "Read it with `textFile`.");
  }
  return text;
}

async function* readRows(segments: readonly Segment[], schema: Schema, workspace: Workspace): AsyncIterable<unknown[]> {
  const { readSegmentRows } = await import("../../shuffle/read-segments.ts");
  const types = schema.map(({ type }) => type);
  yield* readSegmentRows(segments, types, workspace, recordReader(schema));
}
