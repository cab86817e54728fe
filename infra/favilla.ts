import { CfnOutput, Duration, Size } from "aws-cdk-lib";
import type { Alarm } from "aws-cdk-lib/aws-cloudwatch";
import { type Function as LambdaFunction, RecursiveLoop } from "aws-cdk-lib/aws-lambda";
import { SqsDestination } from "aws-cdk-lib/aws-lambda-destinations";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import type { FavillaConfig } from "../driver/backends/lambda/config.ts";
import { validateConfig } from "../driver/backends/lambda/config-validation.ts";
import type { Deployment } from "../driver/backends/lambda/deployment.ts";
import { TRIGGER_BUCKETS_VARIABLE } from "../driver/backends/lambda/triggers/deployed-triggers.ts";
import { ALLOCATOR_VARIABLES, heapLimitFlag } from "../driver/backends/worker-memory.ts";
import { RELEASE } from "../engine/plan/release.ts";
import { createAlarms, createFailureQueue } from "./alarms.ts";
import { createDataBucket, createWorkBucket } from "./buckets.ts";
import { bundleEngine, bundleTriggers } from "./bundle.ts";
import { buildAsset, chooseTarget } from "./function-code.ts";
import { createFunction } from "./lambda-function.ts";
import { permissionsOf } from "./roles.ts";
import { routeUploads } from "./uploads.ts";

/**
 * Favilla's AWS resources: a work bucket, the driver, worker and trigger functions, a failure queue and alarms.
 *
 * @example
 * import { App, Stack } from "aws-cdk-lib";
 * import { Favilla } from "favilla/cdk";
 *
 * new Favilla(new Stack(new App(), "Analytics"), "Favilla", {
 *   write: ["s3://my-data/reports"],
 *   triggers: [{ job: "jobs/report.ts", bucket: "my-data", prefix: "incoming/" }],
 * });
 */
export class Favilla extends Construct {
  /** Holds journals, shuffles and the code of runs. */
  readonly workBucket: IBucket;
  /** Runs the job function. Grant it whatever else a job's own code uses. */
  readonly driver: LambdaFunction;
  /** Runs tasks, and with them closures and UDFs. */
  readonly worker: LambdaFunction;
  /** Starts runs for uploads. There is none without triggers. */
  readonly trigger: LambdaFunction | undefined;
  /** Receives the events that could not start or continue a run. */
  readonly failureQueue: IQueue;
  /** One for failed runs, one for the failure queue. */
  readonly alarms: readonly Alarm[];

  constructor(scope: Construct, id: string, props: FavillaConfig = {}) {
    super(scope, id);
    const config = validateConfig(props, "The configuration of Favilla");
    const { triggers } = config;
    const { architecture, platforms } = chooseTarget(config.architecture);
    const code = buildAsset(this, "EngineCode", (folder) => bundleEngine(folder, platforms));
    const triggerCode =
      triggers.length > 0 ? buildAsset(this, "TriggerCode", (folder) => bundleTriggers(folder, triggers)) : undefined;

    this.workBucket = createWorkBucket(this);
    const created = new Map(config.createBuckets.map((name) => [name, createDataBucket(this, name)]));
    const failures = createFailureQueue(this);
    const onFailure = new SqsDestination(failures);
    const permissions = permissionsOf(this, config, this.workBucket.bucketName);
    const deployment: Deployment = {
      version: 1,
      release: RELEASE,
      name: config.name,
      workBucket: this.workBucket.bucketName,
      architecture,
      workerMegabytes: config.memory,
      workerSeconds: config.timeout,
      concurrency: config.concurrency,
      triggers: triggerCode && { names: triggers.map(({ name }) => name), digest: triggerCode.assetHash.slice(0, 16) },
      store: config.s3,
    };

    this.worker = createFunction(this, "worker", {
      deployment,
      code,
      permissions: permissions.worker,
      memorySize: config.memory,
      ephemeralStorageSize: Size.mebibytes(config.disk),
      timeout: Duration.seconds(config.timeout),
      environment: { ...ALLOCATOR_VARIABLES, NODE_OPTIONS: heapLimitFlag(config.memory) },
    });
    this.driver = createFunction(this, "driver", {
      deployment,
      code,
      permissions: permissions.driver,
      memorySize: config.driverMemory,
      ephemeralStorageSize: Size.mebibytes(config.disk),
      timeout: Duration.minutes(15),
      // A driver starts its own successor. `favilla.lambda.maxHandovers` bounds the chain instead of Lambda.
      recursiveLoop: RecursiveLoop.ALLOW,
      onFailure,
    });
    if (triggerCode) {
      this.trigger = createFunction(this, "trigger", {
        deployment,
        code: triggerCode,
        permissions: permissions.trigger,
        memorySize: 512,
        timeout: Duration.minutes(2),
        environment: { [TRIGGER_BUCKETS_VARIABLE]: triggers.map(({ bucket }) => bucket).join(" ") },
        onFailure,
      });
      routeUploads(this, { triggers, created, target: this.trigger, failures });
    }

    this.failureQueue = failures;
    this.alarms = createAlarms(this, config, this.driver, failures);
    new CfnOutput(this, "WorkBucketName", { value: this.workBucket.bucketName });
    new CfnOutput(this, "FailureQueueUrl", { value: failures.queueUrl });
  }
}
