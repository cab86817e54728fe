import type { Permission } from "./calls.ts";

export interface Statement {
  readonly actions: readonly string[];
  readonly resources: readonly string[];
  readonly prefixes: readonly string[] | undefined;
}

/** What each function may do, by `driver`, `worker` and `trigger`. */
export type Policies = Record<string, Statement[]>;

export interface Template {
  readonly Resources: Record<string, { readonly Type: string; readonly Properties: Record<string, unknown> }>;
}

interface RawStatement {
  Effect: string;
  Action: unknown;
  Resource: unknown;
  Condition?: { StringLike?: { "s3:prefix"?: unknown } };
}

export function resourcesOf<Properties>(template: Template, type: string): Properties[] {
  return Object.values(template.Resources).flatMap(({ Type, Properties }) =>
    Type === type ? [Properties as Properties] : [],
  );
}

export function policiesOf(template: Template, workBucket: string): Policies {
  const known: Record<string, string> = {
    "AWS::Partition": "aws",
    "AWS::Region": "region",
    "AWS::AccountId": "account",
  };

  function resolve(value: unknown): string {
    if (typeof value === "string") return value;
    const { Ref, "Fn::Join": join } = value as { Ref?: string; "Fn::Join"?: [string, unknown[]] };
    if (join) return join[1].map(resolve).join(join[0]);
    if (Ref) return known[Ref] ?? (Ref.includes("WorkBucket") ? workBucket : Ref);
    return JSON.stringify(value);
  }

  function statementOf({ Effect, Action, Resource, Condition }: RawStatement): Statement {
    const prefixes = Condition?.StringLike?.["s3:prefix"];
    if (Effect !== "Allow" || (Condition && !prefixes)) throw new Error("This check knows no such statement.");
    const all = (values: unknown): string[] => [values].flat().map(resolve);
    return { actions: all(Action), resources: all(Resource), prefixes: prefixes ? all(prefixes) : undefined };
  }

  type Policy = { Roles: { Ref: string }[]; PolicyDocument: { Statement: RawStatement[] } };
  type Handler = { Handler: string; Role: { "Fn::GetAtt": string[] } };
  const policies = resourcesOf<Policy>(template, "AWS::IAM::Policy");
  return Object.fromEntries(
    resourcesOf<Handler>(template, "AWS::Lambda::Function").map(({ Handler, Role }) => {
      const own = policies.filter(({ Roles }) => Roles.some(({ Ref }) => Ref === Role["Fn::GetAtt"][0]));
      return [Handler.split(".")[0], own.flatMap(({ PolicyDocument }) => PolicyDocument.Statement.map(statementOf))];
    }),
  );
}

export function isAllowed(statements: readonly Statement[], { action, resource, prefix }: Permission): boolean {
  return statements.some(
    ({ actions, resources, prefixes }) =>
      matchesAny(actions, action) &&
      matchesAny(resources, resource) &&
      (!prefixes || (prefix !== undefined && matchesAny(prefixes, prefix))),
  );
}

function matchesAny(patterns: readonly string[], text: string): boolean {
  return patterns.some((pattern) => {
    const escaped = pattern.replace(/[.+^${}()|[\]\\]/g, "\\$&");
    return new RegExp(`^${escaped.replaceAll("?", ".").replaceAll("*", ".*")}$`, "s").test(text);
  });
}
