import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App, Fn, Stack } from "aws-cdk-lib";
import { Annotations, Match } from "aws-cdk-lib/assertions";
import { AwsSolutionsChecks } from "cdk-nag";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Favilla } from "../../dist/infra/index.js";
import { cloud, template } from "./support/cloud.ts";
import { awsEnvironment } from "./support/environment.ts";
import { isAllowed, policiesOf, resourcesOf, type Template } from "./support/policies.ts";
import { execute, TOOLS } from "./support/processes.ts";

describe("a stack with every option, for arm64", () => {
  const outdir = mkdtempSync(join(tmpdir(), "favilla-stack-"));
  const app = new App({ outdir });
  const stack = new Stack(app, "Analytics");
  let synthesized: Template;

  beforeAll(() => {
    const job = join(cloud.project, "total-upload.ts");
    new Favilla(stack, "Favilla", {
      architecture: "arm64",
      read: ["s3://reference", `s3://${Fn.importValue("Given")}/in`],
      write: ["s3://lake/reports/"],
      createBuckets: ["inbox"],
      alarmTopic: "arn:aws:sns:us-east-1:111122223333:alerts",
      triggers: [
        { name: "created", job, bucket: "inbox" },
        { name: "existing", job, bucket: "lake", prefix: "drops/", suffix: ".csv" },
        { name: "bridged", job, bucket: "lake", prefix: "events/", events: "eventbridge" },
      ],
    });
    synthesized = app.synth().getStackByName(stack.stackName).template;
  });
  afterAll(() => rmSync(outdir, { recursive: true }));

  test("passes cdk-nag", () => {
    const { violations, success } = new AwsSolutionsChecks().validateScope(app);
    expect(violations).toEqual([]);
    expect(success).toBe(true);
  });

  test("is synthesized without a warning", () => {
    expect(Annotations.fromStack(stack).findWarning("*", Match.anyValue())).toEqual([]);
  });

  test("takes a bucket whose name CloudFormation supplies", () => {
    expect(JSON.stringify(resourcesOf(synthesized, "AWS::IAM::Policy"))).toContain(
      '{"Fn::ImportValue":"Given"},"/in/*"',
    );
  });

  // CloudFormation replaces a resource whose id changes, and cannot while its name is taken.
  test("keeps the ids of its buckets and functions from release to release", () => {
    const kept = Object.entries(synthesized.Resources).filter(
      ([id, { Type }]) => /^Favilla/.test(id) && /::(Bucket|Function|Queue)$/.test(Type),
    );
    expect(kept.map(([id]) => id)).toMatchInlineSnapshot(`
      [
        "FavillaWorkBucket189729DE",
        "FavillaBucketinboxC4984931",
        "FavillaFailureQueue59C5F062",
        "FavillaworkerFunction87BFDC1B",
        "FavilladriverFunction88FE7FA0",
        "FavillatriggerFunction49343AEE",
      ]
    `);
  });

  test("passes cfn-lint", async () => {
    const args = ["--template", join(outdir, "Analytics.template.json")];
    const linted = await execute(join(TOOLS, "bin/cfn-lint"), args, { env: awsEnvironment("http://127.0.0.1:9") });
    expect(linted).toEqual({ code: 0, stdout: "", stderr: "" });
  });

  test("carries DuckDB for arm64 and for nothing else", () => {
    const files = readdirSync(outdir, { recursive: true, encoding: "utf8" }).filter((file) =>
      /\.(node|so)$/.test(file),
    );
    const ELF_ARM64 = 0xb7;
    expect(
      files.map((file) => [file.split("/").slice(-2).join("/"), readFileSync(join(outdir, file))[18]]).sort(),
    ).toEqual([
      ["node-bindings-linux-arm64/duckdb.node", ELF_ARM64],
      ["node-bindings-linux-arm64/libduckdb.so", ELF_ARM64],
    ]);
    const functions = resourcesOf<{ FunctionName?: string }>(synthesized, "AWS::Lambda::Function");
    expect(functions.filter(({ FunctionName }) => FunctionName)).toMatchObject([
      { FunctionName: "favilla-worker", Runtime: "nodejs24.x", Architectures: ["arm64"] },
      { FunctionName: "favilla-driver", Runtime: "nodejs24.x", Architectures: ["arm64"], RecursiveLoop: "Allow" },
      { FunctionName: "favilla-trigger", Runtime: "nodejs24.x", Architectures: ["arm64"] },
    ]);
  });

  test("has private, encrypted, TLS-only buckets that outlive it", () => {
    const buckets = Object.values(synthesized.Resources).filter(({ Type }) => Type === "AWS::S3::Bucket");
    const guarded = {
      DeletionPolicy: "RetainExceptOnCreate",
      Properties: {
        BucketEncryption: { ServerSideEncryptionConfiguration: [{}] },
        PublicAccessBlockConfiguration: { BlockPublicPolicy: true, RestrictPublicBuckets: true },
      },
    };
    expect(buckets).toMatchObject([guarded, guarded]);
    const [work, inbox] = buckets.map(({ Properties }) => JSON.stringify(Properties.LifecycleConfiguration));
    expect(work).toContain('"ExpirationInDays":7,"Id":"work","Prefix":"work/"');
    expect(inbox).not.toContain("ExpirationInDays");
    const tlsOnly = {
      PolicyDocument: { Statement: [{ Effect: "Deny", Condition: { Bool: { "aws:SecureTransport": "false" } } }] },
    };
    expect(resourcesOf(synthesized, "AWS::S3::BucketPolicy")).toMatchObject([tlsOnly, tlsOnly]);
  });

  test("notifies the topic of failed runs and failed events", () => {
    const notifying = { Threshold: 1, AlarmActions: ["arn:aws:sns:us-east-1:111122223333:alerts"] };
    expect(resourcesOf(synthesized, "AWS::CloudWatch::Alarm")).toMatchObject([notifying, notifying]);
  });
});

describe("the deployed roles", () => {
  const policies = policiesOf(template, cloud.workBucket);
  const data = `arn:aws:s3:::${cloud.name}-data`;
  const work = `arn:aws:s3:::${cloud.workBucket}`;
  const lambda = "arn:aws:lambda:region:account:function";

  test.each([
    ["s3:GetObject", `${data}/in/a.csv`, ["driver", "worker"]],
    ["s3:GetObject", `${data}/in-private/a.csv`, []],
    ["s3:GetObject", `${data}/drops/a.csv`, ["driver", "trigger", "worker"]],
    ["s3:PutObject", `${data}/in/a.csv`, []],
    ["s3:PutObject", `${data}/out/a.csv`, ["driver", "worker"]],
    ["s3:DeleteObject", `${data}/out/a.csv`, ["driver"]],
    ["s3:DeleteObject", `${data}/drops/a.csv`, []],
    ["s3:PutObject", `${work}/runs/a/journal/0`, ["driver"]],
    ["s3:PutObject", `${work}/jobs/a/inbox.mjs`, []],
    ["s3:GetObject", "arn:aws:s3:::another/a.csv", []],
    ["lambda:InvokeFunction", `${lambda}:${cloud.name}-worker`, ["driver"]],
    ["lambda:InvokeFunction", `${lambda}:${cloud.name}-driver`, ["driver", "trigger"]],
    ["lambda:InvokeFunction", `${lambda}:another`, []],
  ])("%s on %s is for %j", (action, resource, roles) => {
    expect(
      Object.keys(policies)
        .filter((role) => isAllowed(policies[role]!, { action, resource }))
        .sort(),
    ).toEqual(roles);
  });

  test("list only the named folders", () => {
    const mayList = (prefix: string) =>
      isAllowed(policies.driver!, { action: "s3:ListBucket", resource: data, prefix });
    expect(["in/", "in/x/", "", "in-private/"].map(mayList)).toEqual([true, true, false, false]);
  });
});
