import { STRING } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { type ScalarFunction, scalar } from "../../definition.ts";
import { transformKernel } from "../../host/byte-kernels.ts";
import { decodeUrlBytes, encodeUrlBytes, parseUrlKernel } from "./url-kernels.ts";

/** Spark follows RFC 2396, as `java.net.URI` does. The WHATWG parser would fix and normalize invalid URLs. */
const URI = /^(?:([^:/?#]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#([^#]*))?$/;
const FORBIDDEN = /[\p{Cc}\p{Z}"<>\\^`{|}]|%(?![0-9a-fA-F]{2})/u;
const SCHEME = /^[a-z][a-z0-9+.-]*$/i;
const SERVER = /^(?:([^@]*)@)?(\[[0-9a-f:.]+(?:%\w+)?\]|[a-z0-9.-]+)(?::\d*)?$/i;
const LABEL = /^[a-z0-9](?:[a-z0-9-]*[a-z0-9])?$/i;

function isHost(host: string): boolean {
  if (host.startsWith("[")) return true;
  const labels = host.replace(/\.$/, "").split(".");
  if (labels.length === 4 && labels.every((label) => /^\d+$/.test(label) && Number(label) < 256)) return true;
  return labels.every((label) => LABEL.test(label)) && (labels.length === 1 || /^[a-z]/i.test(labels.at(-1)!));
}

function partsOf(url: string): ReadonlyMap<string, string | undefined> | undefined {
  const match = FORBIDDEN.test(url) ? null : URI.exec(url);
  if (!match) return undefined;
  const [, scheme, authority, path = "", query, fragment] = match;
  if (scheme !== undefined && !SCHEME.test(scheme)) return undefined;
  const parts = new Map([
    ["PROTOCOL", scheme],
    ["REF", fragment],
  ]);
  const opaque = scheme !== undefined && authority === undefined && !path.startsWith("/");
  if (opaque) return path === "" && query === undefined ? undefined : parts;
  const server = SERVER.exec(authority ?? "");
  const empty = authority === "" && path === "" && query === undefined && fragment === undefined;
  if (empty || /[[\]]/.test(server ? path : `${authority}${path}`)) return undefined;
  if (server && isHost(server[2]!)) parts.set("USERINFO", server[1]).set("HOST", server[2]);
  parts
    .set("AUTHORITY", authority || undefined)
    .set("PATH", path)
    .set("QUERY", query);
  return parts.set("FILE", query === undefined ? path : `${path}?${query}`);
}

function urlParser(name: string, safe: boolean, summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: "url, part[, key]",
    summary,
    parameters: [STRING],
    arity: [2, 3],
    returns: STRING,
    nullable: true,
    nullIntolerant: true,
    throwable: !safe,
    host: () => (url: string, part: string, key?: string) => {
      if (key !== undefined && part !== "QUERY") return null;
      const parts = partsOf(url);
      if (!parts && !safe) {
        throw new FavillaError("INVALID_URL", `The URL '${url}' is invalid. Use try_parse_url to get NULL instead.`);
      }
      const text = parts?.get(part);
      if (key === undefined) return text ?? null;
      return (
        text
          ?.split("&")
          .find((pair) => pair.startsWith(`${key}=`))
          ?.slice(key.length + 1) ?? null
      );
    },
    kernel: () => parseUrlKernel,
  });
}

function encodeUrl(text: string): string {
  return encodeURIComponent(text)
    .replace(/[!'()~]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll("%20", "+");
}

function urlDecoder(name: string, safe: boolean, summary: string): ScalarFunction {
  const unescapeRun = (escapes: string): string => Buffer.from(escapes.replaceAll("%", ""), "hex").toString();
  return scalar({
    names: [name],
    usage: "str",
    summary,
    parameters: [STRING],
    returns: STRING,
    nullable: true,
    nullIntolerant: true,
    throwable: !safe,
    host: () => (text: string) => {
      if (!/%(?![0-9a-f]{2})/i.test(text)) return text.replaceAll("+", " ").replace(/(?:%..)+/g, unescapeRun);
      if (safe) return null;
      throw new FavillaError(
        "CANNOT_DECODE_URL",
        `'${text}' has an invalid % escape. Use try_url_decode to get NULL instead.`,
      );
    },
    kernel: transformKernel(1, decodeUrlBytes),
  });
}

export const URL_FUNCTIONS: readonly ScalarFunction[] = [
  urlParser(
    "parse_url",
    false,
    "A URL's `PROTOCOL`, `AUTHORITY`, `USERINFO`, `HOST`, `FILE`, `PATH`, `REF` or `QUERY`, or one key of its query.",
  ),
  urlParser("try_parse_url", true, "Like `parse_url`, but null for an invalid URL."),
  scalar({
    names: ["url_encode"],
    usage: "str",
    summary: "The string as `application/x-www-form-urlencoded`.",
    parameters: [STRING],
    returns: STRING,
    nullIntolerant: true,
    host: () => encodeUrl,
    kernel: transformKernel(3, encodeUrlBytes),
  }),
  urlDecoder("url_decode", false, "Decodes `application/x-www-form-urlencoded` text."),
  urlDecoder("try_url_decode", true, "Like `url_decode`, but null for an invalid escape."),
];
