const JOB = `import { type DataFrame, defineJob, functions as F } from "favilla";

export function revenueByShop(sales: DataFrame): DataFrame {
  return sales.groupBy("shop").agg(F.sum("amount").as("revenue")).orderBy(F.desc("revenue"));
}

export default defineJob(async ({ spark, args, upload }) => {
  const [input = "data/sales.csv", output = "out/revenue"] = upload ? [upload.url, ...args] : args;
  const revenue = revenueByShop(spark.read.csv(input, { header: true, inferSchema: true }));
  await revenue.show();
  await revenue.write.mode("overwrite").parquet(output);
});
`;

const TEST = `import { deepEqual } from "node:assert/strict";
import { defineJob } from "favilla";
import { revenueByShop } from "./job.ts";

export default defineJob(async ({ spark }) => {
  const sales = spark.createDataFrame([
    { shop: "north", amount: 2 },
    { shop: "south", amount: 7 },
    { shop: "north", amount: 3 },
  ]);
  deepEqual(await revenueByShop(sales).collect(), [
    { shop: "south", revenue: 7 },
    { shop: "north", revenue: 5 },
  ]);
  console.log("The test passed.");
});
`;

const SALES = `day,shop,item,amount
2026-03-02,harbour,tea,4.5
2026-03-02,market,coffee,3.25
2026-03-02,station,coffee,3.5
2026-03-03,harbour,cake,5.75
2026-03-03,market,tea,4.25
2026-03-03,station,coffee,3.5
2026-03-04,market,cake,6
2026-03-04,station,tea,4.75
`;

/** Bucket names are shared by all of AWS, so each project gets its own. */
function config(bucket: string): string {
  return `import type { FavillaConfig } from "favilla/cdk";

// What \`favilla deploy\` creates. Each CSV file uploaded to incoming/ then runs the job.
const bucket = "${bucket}";

export default {
  createBuckets: [bucket],
  write: [\`s3://\${bucket}/reports\`],
  triggers: [{ job: "job.ts", bucket, prefix: "incoming/", suffix: ".csv", args: [\`s3://\${bucket}/reports/revenue\`] }],
} satisfies FavillaConfig;
`;
}

/** The files of a new project, by path. `dependency` is how its package.json finds Favilla. */
export function starterFiles(bucket: string, dependency: string): Record<string, string> {
  const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;
  return {
    "job.ts": JOB,
    "job.test.ts": TEST,
    "data/sales.csv": SALES,
    "favilla.config.ts": config(bucket),
    "package.json": json({
      private: true,
      type: "module",
      scripts: { start: "favilla run job.ts", test: "favilla run job.test.ts" },
      dependencies: { favilla: dependency },
      devDependencies: { "@types/node": "^20" },
    }),
    "tsconfig.json": json({
      compilerOptions: {
        module: "nodenext",
        strict: true,
        noEmit: true,
        allowImportingTsExtensions: true,
        skipLibCheck: true,
        types: ["node"],
      },
    }),
    ".gitignore": "node_modules/\nout/\n",
  };
}
