import { type Runtime, Session } from "node:inspector/promises";

const HANDOVER = Symbol.for("favilla.shell.value");

/**
 * Runs JavaScript in this process's global scope, in V8's mode for consoles: `await` works at the top level, and
 * declarations last from one input to the next.
 */
export class Evaluator {
  readonly #session = new Session();

  constructor() {
    this.#session.connect();
  }

  /** The value is wrapped, so that a promise comes back as it is. */
  async evaluate(code: string): Promise<{ readonly value: unknown }> {
    const request: Runtime.EvaluateParameterType & { replMode: boolean } = {
      expression: code,
      replMode: true,
      objectGroup: "shell",
    };
    try {
      const { result, exceptionDetails } = (await this.#session.post(
        "Runtime.evaluate",
        request,
      )) as unknown as Runtime.EvaluateReturnType;
      const outcome = await this.#valueOf(exceptionDetails?.exception ?? result);
      if (exceptionDetails) throw outcome.value;
      return outcome;
    } finally {
      await this.#session.post("Runtime.releaseObjectGroup", { objectGroup: "shell" });
    }
  }

  /** The names declared with `let`, `const` and `class`, which are no properties of the global object. */
  async declaredNames(): Promise<string[]> {
    return (await this.#session.post("Runtime.globalLexicalScopeNames", {})).names;
  }

  async #valueOf({ objectId, value, unserializableValue }: Runtime.RemoteObject): Promise<{ readonly value: unknown }> {
    if (unserializableValue?.endsWith("n")) return { value: BigInt(unserializableValue.slice(0, -1)) };
    if (objectId === undefined)
      return { value: unserializableValue === undefined ? value : Number(unserializableValue) };
    const functionDeclaration = `function () { "use strict"; globalThis[Symbol.for("${HANDOVER.description}")] = this; }`;
    await this.#session.post("Runtime.callFunctionOn", { objectId, functionDeclaration });
    const outcome = { value: Reflect.get(globalThis, HANDOVER) };
    Reflect.deleteProperty(globalThis, HANDOVER);
    return outcome;
  }
}
