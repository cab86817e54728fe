import type { IncomingHttpHeaders } from "node:http";

export interface Permission {
  readonly action: string;
  readonly resource: string;
  /** The `s3:prefix` of a listing. */
  readonly prefix?: string;
}

/** A request to AWS, in the terms of the API and of IAM. */
export interface Call {
  /** The function that made it, or `client`. */
  readonly caller: string;
  readonly service: string;
  readonly operation: string;
  /** `bucket/key`, or the name of a function. */
  readonly target: string;
  readonly needs: readonly Permission[];
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

const OBJECT_OPERATIONS: Record<string, [operation: string, action: string]> = {
  GET: ["GetObject", "s3:GetObject"],
  HEAD: ["HeadObject", "s3:GetObject"],
  PUT: ["PutObject", "s3:PutObject"],
  DELETE: ["DeleteObject", "s3:DeleteObject"],
  "POST uploads": ["CreateMultipartUpload", "s3:PutObject"],
  "PUT uploadId": ["UploadPart", "s3:PutObject"],
  "POST uploadId": ["CompleteMultipartUpload", "s3:PutObject"],
  "DELETE uploadId": ["AbortMultipartUpload", "s3:AbortMultipartUpload"],
};

type Meaning = Pick<Call, "operation" | "target" | "needs">;

export function describeCall(method: string, path: string, headers: IncomingHttpHeaders, body: Buffer): Call {
  const caller = /\bapp\/(\w+)/.exec(headers["user-agent"] ?? "")?.[1] ?? "client";
  const service = /Credential=[^/]*\/\d+\/[^/]*\/([\w-]+)\//.exec(headers.authorization ?? "")?.[1] ?? "unsigned";
  const [encoded = "", search] = path.split("?");
  const name = decodeURIComponent(encoded.slice(1));
  const meaning =
    (service === "s3" && describeS3(method, name, new URLSearchParams(search), headers, body)) ||
    (service === "lambda" && describeInvoke(name, headers));
  // No policy allows this, so a call that is not understood here fails the suite when a function makes it.
  const unknown = { operation: method, target: name, needs: [{ action: `${service}:Unknown`, resource: name }] };
  return { caller, service, headers, body, ...(meaning || unknown) };
}

function describeInvoke(path: string, headers: IncomingHttpHeaders): Meaning | undefined {
  const target = /^2015-03-31\/functions\/([^/]+)\/invocations$/.exec(path)?.[1];
  if (target === undefined) return undefined;
  return {
    operation: headers["x-amz-invocation-type"] === "Event" ? "InvokeLater" : "Invoke",
    target,
    needs: [{ action: "lambda:InvokeFunction", resource: `arn:aws:lambda:region:account:function:${target}` }],
  };
}

function describeS3(
  method: string,
  target: string,
  query: URLSearchParams,
  headers: IncomingHttpHeaders,
  body: Buffer,
): Meaning | undefined {
  const arn = (name: string): string => `arn:aws:s3:::${name}`;
  const bucket = target.split("/")[0]!;
  if (query.has("list-type")) {
    const prefix = query.get("prefix") ?? "";
    const needs = [{ action: "s3:ListBucket", resource: arn(bucket), prefix }];
    return { operation: "ListObjects", target: `${bucket}/${prefix}`, needs };
  }
  if (query.has("delete")) {
    const keys = [...body.toString().matchAll(/<Key>(.*?)<\/Key>/gs)].map((match) => match[1]);
    const needs = keys.map((key) => ({ action: "s3:DeleteObject", resource: arn(`${bucket}/${key}`) }));
    return { operation: "DeleteObjects", target: bucket, needs };
  }
  const modifiers = [...query.keys()].filter((key) => key !== "x-id" && key !== "partNumber");
  const known = OBJECT_OPERATIONS[[method, ...modifiers].join(" ")];
  if (!known || target.length <= bucket.length + 1) return undefined;

  const needs = [{ action: known[1], resource: arn(target) }];
  const source = headers["x-amz-copy-source"];
  if (source) needs.push({ action: "s3:GetObject", resource: arn(decodeURIComponent(String(source))) });
  if (method === "PUT" && headers["if-match"]) needs.push({ action: "s3:GetObject", resource: arn(target) });
  return { operation: source ? "CopyObject" : known[0], target, needs };
}
