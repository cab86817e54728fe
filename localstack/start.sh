#!/usr/bin/env bash
# Starts a local cloud without Docker: MiniStack, on 127.0.0.1 only. It runs until it is interrupted.
#
#   localstack/start.sh [PORT]
set -euo pipefail
here="$(cd "$(dirname "$0")" && pwd)"
port="${1:-4566}"

"$here/install.sh"

# The functions get the version of Node that they have on AWS.
node24="$("$here/node-24.sh")"

cat >&2 <<TEXT
To use this local cloud from another shell:

  export AWS_ENDPOINT_URL=http://127.0.0.1:$port AWS_REGION=us-east-1
  export AWS_ACCESS_KEY_ID=test AWS_SECRET_ACCESS_KEY=test AWS_EC2_METADATA_DISABLED=true

TEXT

# Functions inherit this environment, so none of the user's real AWS settings may be in it. MiniStack also clears away
# containers when it finds a Docker socket, so it is pointed at one that does not exist.
exec env -i PATH="$(dirname "$node24"):$PATH" TMPDIR="${TMPDIR:-/tmp}" LANG=C.UTF-8 \
  BIND_HOST=127.0.0.1 MINISTACK_HOST=127.0.0.1 GATEWAY_PORT="$port" LOG_LEVEL="${LOG_LEVEL:-WARNING}" \
  SFTP_ENABLED=0 IOT_MTLS_ENABLED=0 DOCKER_HOST="unix://$here/.venv/no-docker.sock" \
  AWS_ENDPOINT_URL="http://127.0.0.1:$port" AWS_EC2_METADATA_DISABLED=true \
  AWS_CONFIG_FILE=/dev/null AWS_SHARED_CREDENTIALS_FILE=/dev/null \
  "$here/.venv/bin/ministack"
