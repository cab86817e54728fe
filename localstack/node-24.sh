#!/usr/bin/env bash
# Prints the path of Node 24, which Lambda runs. It is installed apart, where it cannot shadow the `node` that runs npm.
set -euo pipefail
prefix="$(cd "$(dirname "$0")/.." && pwd)/node_modules/.cache/node-24"
binary="$prefix/node_modules/node/bin/node"

if [ ! -x "$binary" ]; then
  mkdir -p "$prefix"
  echo '{ "dependencies": { "node": "24" }, "allowScripts": { "node": true } }' > "$prefix/package.json"
  npm install --prefix "$prefix" >&2
fi
echo "$binary"
