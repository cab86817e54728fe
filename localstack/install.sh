#!/usr/bin/env bash
# Installs the local cloud into localstack/.venv, unless that is already up to date: the Python packages of
# requirements.txt, and the Node version that the functions have on AWS.
set -euo pipefail
cd "$(dirname "$0")"

wanted="$(cat requirements.txt install.sh | cksum)"
[ "$wanted" = "$(cat .venv/installed 2>/dev/null)" ] && exit 0

if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
  echo "The local cloud needs python3, version 3.10 or later. With Docker, use localstack/compose.yaml instead." >&2
  exit 1
fi

echo "Installing the local cloud into localstack/.venv" >&2
python3 -m venv .venv

# Apart from the project's node_modules, where it would take the place of the machine's own node in every npm script.
mkdir -p .venv/node
echo '{ "dependencies": { "node": "24" }, "allowScripts": { "node": true } }' > .venv/node/package.json
(cd .venv/node && npm install --prefix . --silent --no-audit --no-fund >&2) &
installing_node=$!

.venv/bin/pip install --quiet --disable-pip-version-check --no-compile --requirement requirements.txt >&2
wait "$installing_node"
.venv/node/node_modules/node/bin/node --version > /dev/null
echo "$wanted" > .venv/installed
