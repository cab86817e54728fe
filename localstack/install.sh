#!/usr/bin/env bash
# Installs requirements.txt into localstack/.venv, unless that is already up to date.
set -euo pipefail
cd "$(dirname "$0")"

wanted="$(cksum < requirements.txt)"
[ "$wanted" = "$(cat .venv/installed 2>/dev/null)" ] && exit 0

if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
  echo "The local cloud needs python3, version 3.10 or later. With Docker, use localstack/compose.yaml instead." >&2
  exit 1
fi

echo "Installing the local cloud into localstack/.venv" >&2
python3 -m venv .venv
.venv/bin/pip install --quiet --disable-pip-version-check --no-compile --requirement requirements.txt >&2
echo "$wanted" > .venv/installed
