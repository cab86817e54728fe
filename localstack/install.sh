#!/usr/bin/env bash
# Installs localstack/requirements.txt into localstack/.venv, unless that is already up to date.
set -euo pipefail
cd "$(dirname "$0")"

cmp -s requirements.txt .venv/installed.txt && exit 0

if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
  echo "The local cloud needs python3, version 3.10 or later. With Docker, use localstack/compose.yaml instead." >&2
  exit 1
fi

echo "Installing the local cloud into localstack/.venv" >&2
python3 -m venv --clear .venv
.venv/bin/pip install --quiet --disable-pip-version-check --no-compile --requirement requirements.txt >&2
cp requirements.txt .venv/installed.txt
