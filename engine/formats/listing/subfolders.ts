import type { ReadRequest } from "../../plan/files.ts";
import { stringOption } from "../options.ts";
import type { ListedFile } from "./list-files.ts";

/**
 * Leaves out the files in subfolders of a source that has no partition folders, as Spark does. They are kept if there
 * are no others, since Spark would then find no data, and if a query on files or a `**` asks for every depth.
 */
export function withoutSubfolders(
  files: readonly ListedFile[],
  { paths, options, detect }: ReadRequest,
  warn: (message: string) => void,
): readonly ListedFile[] {
  // With `basePath`, a file's folders are not those below the path that the user gave.
  if (detect || paths.some((path) => path.includes("**")) || stringOption(options, "basePath")) return files;
  const nested = files.find(({ folders }) => folders.length > 0);
  if (!nested || files.some(({ folders }) => folders.some((folder) => folder.indexOf("=") > 0))) return files;

  const direct = files.filter(({ folders }) => folders.length === 0);
  if (direct.length === 0) {
    warn(
      `All files are in subfolders, such as ${nested.url}. Spark reads them only with the option \`recursiveFileLookup\`.`,
    );
    return files;
  }
  warn(
    `${nested.url} is not read, because it is in a subfolder. Set the option \`recursiveFileLookup\` to read subfolders.`,
  );
  return direct;
}
