import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

/** Starts a real single-node Hadoop. Needs Maven and a JDK. */
export async function startCluster() {
  const folder = mkdtempSync(join(tmpdir(), "favilla-hdfs-"));
  const listing = join(folder, "classpath");
  const pom = join(import.meta.dirname, "pom.xml");
  execFileSync("mvn", ["-q", "-B", "-f", pom, "dependency:build-classpath", `-Dmdep.outputFile=${listing}`]);
  const args = ["-cp", readFileSync(listing, "utf8"), join(import.meta.dirname, "MiniHdfs.java"), join(folder, "data")];
  const java = spawn("java", args, { cwd: folder, stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(java, "exit");

  for await (const line of createInterface(java.stdout)) {
    if (!line.startsWith("port ")) continue;
    const stop = async () => {
      java.stdin.end();
      await exited;
      rmSync(folder, { recursive: true, force: true });
    };
    return { port: Number(line.slice(5)), stop };
  }
  throw new Error("Hadoop ended before it was ready.");
}
