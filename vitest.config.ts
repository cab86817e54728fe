import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  // Workers are other processes and load compiled code, so tests of the public API run the built package.
  resolve: {
    alias: [{ find: /^favilla$/, replacement: fileURLToPath(new URL("dist/driver/index.js", import.meta.url)) }],
  },
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["test/cloud/**", "test/hdfs/**", "test/newcomer/**", "test/tpc/**"],
    server: { deps: { external: [/\/dist\//] } },
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    env: {
      AWS_ENDPOINT_URL: "http://127.0.0.1:9",
      AWS_ACCESS_KEY_ID: "test",
      AWS_SECRET_ACCESS_KEY: "test",
      AWS_REGION: "us-east-1",
      AWS_EC2_METADATA_DISABLED: "true",
      CDK_DISABLE_CLI_TELEMETRY: "true",
    },
  },
});
