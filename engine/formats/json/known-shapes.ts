import type { JsonNode } from "../../builtins/families/json-csv/json-parser.ts";
import {
  type JsonScanner,
  Kind,
  OtherKeys,
  type Shape,
  type Token,
} from "../../builtins/families/json-csv/scanner/json-scanner.ts";
import { knownKinds, mayBeTimestamp, type TypeProfile } from "./type-profiles.ts";

/**
 * The scanner's copy of a profile. A record adds nothing to the profile if the scanner accepts it for this shape and
 * `hasOnlyTimes` holds.
 */
export class KnownShape {
  readonly shape: Shape;
  readonly #scanner: JsonScanner;
  readonly #index: number;
  readonly #fields = new Map<string, KnownShape>();
  #items: KnownShape | undefined;
  /** Every string here has been a timestamp. */
  #expectsTime = false;
  /** The fields and items in or below which a timestamp was ever expected. */
  readonly #timeParts = new Set<KnownShape>();

  /** `index` is the position among the parent's fields. */
  constructor(scanner: JsonScanner, index = 0) {
    this.#scanner = scanner;
    this.#index = index;
    this.shape = scanner.addShape(Kind.null);
    scanner.setParts(this.shape, 0, OtherKeys.reject);
  }

  /** Catches up with the profile, to which the node has just been added. */
  update(node: JsonNode, profile: TypeProfile): void {
    const scanner = this.#scanner;
    this.#expectsTime = mayBeTimestamp(profile);
    const kinds = knownKinds(profile) | (this.#expectsTime ? Kind.text : 0);
    scanner.setKinds(this.shape, kinds, profile.digits, profile.scale);
    if (node.kind === "array") {
      this.#items ??= new KnownShape(scanner);
      scanner.setParts(this.shape, this.#items.shape, OtherKeys.reject);
      for (const element of node.elements) this.#updatePart(this.#items, element, profile.items!);
    } else if (node.kind === "object") {
      for (const [name, member] of node.members) this.#updatePart(this.#field(name), member, profile.fields![name]!);
    }
  }

  /** Whether each string is a timestamp where one is expected. If none is expected, the scan need not keep tokens. */
  hasOnlyTimes(token: Token, isTime: (token: Token) => boolean): boolean {
    if (token === 0 || !this.#involvesTimes) return true;
    const scanner = this.#scanner;
    const kind = scanner.kindOf(token);
    if (kind === Kind.text) return !this.#expectsTime || isTime(token);
    if (kind === Kind.array) {
      for (let element = scanner.firstOf(token); element !== 0; element = scanner.nextOf(element))
        if (!this.#items!.hasOnlyTimes(element, isTime)) return false;
    } else if (kind === Kind.object) {
      for (const part of this.#timeParts)
        if (part !== this.#items && !part.hasOnlyTimes(scanner.fieldOf(token, part.#index), isTime)) return false;
    }
    return true;
  }

  get #involvesTimes(): boolean {
    return this.#expectsTime || this.#timeParts.size > 0;
  }

  #updatePart(part: KnownShape, node: JsonNode, profile: TypeProfile): void {
    part.update(node, profile);
    if (part.#involvesTimes) this.#timeParts.add(part);
  }

  #field(name: string): KnownShape {
    if (!this.#fields.has(name)) {
      this.#fields.set(name, new KnownShape(this.#scanner, this.#fields.size));
      this.#scanner.addField(this.shape, name, this.#fields.get(name)!.shape);
    }
    return this.#fields.get(name)!;
  }
}
