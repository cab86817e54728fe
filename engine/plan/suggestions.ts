import { distance } from "fastest-levenshtein";

/** The candidates nearest to a misspelt name, best first. */
function nearestNames(name: string, candidates: Iterable<string>, count = 5): string[] {
  const wanted = name.toLowerCase();
  return [...new Set(candidates)]
    .map((candidate) => ({ candidate, score: distance(wanted, candidate.toLowerCase()) }))
    .sort((left, right) => left.score - right.score)
    .slice(0, count)
    .map(({ candidate }) => candidate);
}

/** A sentence to append to an error, with its leading space, or nothing when there is no candidate. */
export function didYouMean(name: string, candidates: Iterable<string>, count = 5): string {
  const nearest = nearestNames(name, candidates, count).map((candidate) => `\`${candidate}\``);
  if (nearest.length === 0) return "";
  return nearest.length === 1 ? ` Did you mean ${nearest[0]}?` : ` Did you mean one of ${nearest.join(", ")}?`;
}
