import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { workspace } from "../cli/command.ts";

const MARKUP = `</pre><img src=x onerror="document.title='ran'"><script>document.title='ran'</script>`;

const { folder, favilla } = workspace({
  "job.ts": `
    import { existsSync, writeFileSync } from "node:fs";
    import { defineJob } from "favilla";

    export default defineJob(async ({ spark, args }) => {
      await spark.sql("select a.id % 5, count(*) from range(900) a join range(500) b using (id) group by 1").collect();
      const marker = process.cwd() + "/crashed";
      await spark.sparkContext.parallelize([1], 1).foreach(() => {
        if (existsSync(marker)) throw new Error(args[0]);
        writeFileSync(marker, "");
        process.exit(1);
      });
    });`,
});

/** The document as Chromium has it after loading the page. */
function rendered(path) {
  const flags = [
    ...["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync", "disable-component-update"],
    ...["disable-background-networking", "dump-dom", `user-data-dir=${join(folder, "browser")}`],
    ...(process.getuid?.() === 0 ? ["no-sandbox"] : []),
  ];
  const args = [...flags.map((flag) => `--${flag}`), pathToFileURL(path).href];
  return execFileSync(process.env.CHROMIUM ?? "chromium", args, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "ignore"],
  });
}

test("the report of a failed run shows its stages, attempts and error, and the user's text stays text", async () => {
  const conf = ["favilla.singleTask.maxBytes=0", "spark.sql.leafNodeDefaultParallelism=3"].flatMap((pair) => [
    "--conf",
    pair,
  ]);
  expect((await favilla("run", "job.ts", ...conf, "--", MARKUP)).code).toBe(1);
  const [id] = /\d{8}-\d{6}-\w+/.exec((await favilla("runs", "--local")).stdout);
  const stages = (await favilla("status", id)).stdout.match(/^\d+ +\d+\/\d+ +\d+/gm);
  const attempts = stages.reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);

  const page = rendered((await favilla("report", id)).stdout.trim());
  expect(page).toContain(`<title>Run ${id}</title>`);
  expect(stages.length).toBeGreaterThan(2);
  expect(page.match(/<g class="stage/g)).toHaveLength(stages.length);
  expect(page).toMatch(/<svg class="graph"[^>]*><path/);
  expect(page.match(/<rect class="attempt /g)).toHaveLength(attempts);
  expect(page.match(/<rect class="attempt failed/g)).toHaveLength(2);
  expect(page).toMatch(/<pre id="error">\[USER_CODE_ERROR\].*&lt;\/pre&gt;&lt;img src=x/);
  expect(page).not.toMatch(/<(script|img|link)/);
});
