/** The first argument of a tutorial: a local folder, or one such as `s3a://bucket/data`. */
export function dataFolder([folder]: readonly string[], holds: string): string {
  if (folder === undefined) throw new Error(`After \`--\`, name the folder that holds ${holds}.`);
  return folder.replace(/\/$/, "");
}
