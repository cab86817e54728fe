import type { Workspace } from "../../duckdb/workspace.ts";
import { fieldOf } from "../../plan/data-types.ts";
import type { FileSplit, SourceFile } from "../../plan/files.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import type { FileFormat } from "../format.ts";
import { FILE_CONCURRENCY } from "../limits.ts";
import { groupConsecutive, splitEvenly } from "../scan/splits.ts";
import { describeFromMetadata, distinctSchemas, type FileSummary } from "../schema/file-schemas.ts";
import { type RowGroup, readFooter } from "./footer.ts";
import { scanParquet } from "./parquet-scan.ts";
import { parquetWriter } from "./parquet-writer.ts";
import { withNanosAsLong } from "./raw-integers.ts";
import { matchingGroups, statisticsOf } from "./row-groups.ts";
import { SPARK_SCHEMA_KEY } from "./spark-schema.ts";

/** Past this many large files, the driver leaves their footers to the tasks. */
const MAX_FOOTERS_IN_DRIVER = 64;

async function summarize(file: SourceFile, { storage, conf }: Workspace): Promise<FileSummary> {
  const stored = await readFooter(file, storage);
  const footer = conf.parquetNanosAsLong ? withNanosAsLong(stored, file.url) : stored;
  return {
    schema: footer.columns.map(({ name, type }) => fieldOf(name, type)),
    statistics: statisticsOf(footer),
    readsVoidAsInt: !footer.properties.has(SPARK_SCHEMA_KEY),
  };
}

/** Returns only the splits that contain one of the row groups, so that no task starts without work. */
function splitsWith(groups: readonly RowGroup[], file: SourceFile, bytes: number): FileSplit[] {
  const size = Math.ceil(file.size / Math.ceil(file.size / bytes));
  const indexes = groups.map(({ middle }) => Math.floor(middle / size)).sort((left, right) => left - right);
  return groupConsecutive(indexes, (index) => index).map(([index]) => ({
    file,
    start: index! * size,
    end: Math.min(file.size, (index! + 1) * size),
    divisible: true,
  }));
}

export const PARQUET: FileFormat<null> = {
  readOptions: ["mergeSchema", "datetimeRebaseMode", "int96RebaseMode"],
  writeOptions: ["compression"],
  describe: (request, inspector) =>
    describeFromMetadata(request, inspector, (file) => summarize(file, inspector.workspace)),
  probe: (_, splits, workspace) => distinctSchemas(splits, (file) => summarize(file, workspace)),
  scan: scanParquet,
  writer: parquetWriter,

  async planSplits(files, bytes, scan, { workspace }) {
    const readsFooters = files.filter(({ size }) => size > bytes).length <= MAX_FOOTERS_IN_DRIVER;
    const splits = await mapConcurrently(files, FILE_CONCURRENCY, async (file) => {
      if (file.size <= bytes || !readsFooters) return splitEvenly(file, bytes);
      return splitsWith(matchingGroups(await readFooter(file, workspace.storage), scan), file, bytes);
    });
    return splits.flat();
  },
};
