#!/usr/bin/env bash
# Starts LocalStack's own S3 without Docker, on 127.0.0.1 only. It runs until it is interrupted.
#
#   localstack/start-s3.sh [PORT]
set -euo pipefail
venv="$(cd "$(dirname "$0")" && pwd)/.venv/localstack"
port="${1:-4567}"
python="${PYTHON:-python3}"

if [ ! -f "$venv/installed" ]; then
  if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 13))' 2>/dev/null; then
    echo "LocalStack needs Python 3.13 or later. Name one with PYTHON=/path/to/python3.13." >&2
    exit 1
  fi
  echo "Installing LocalStack into localstack/.venv/localstack" >&2
  "$python" -m venv --clear "$venv"
  # The last release that needs no account. It does not start with the newest versions of the other three.
  "$venv/bin/pip" install --quiet --disable-pip-version-check --no-compile \
    "localstack-core[base-runtime]==4.14.0" "cbor2<5.8" "pyopenssl<26" "service-identity<25" >&2
  touch "$venv/installed"
fi

# No usage reports, downloads, DNS server or containers.
mkdir -p "$venv/state"
exec env -i PATH="$PATH" HOME="$venv/state" FILESYSTEM_ROOT="$venv/state" SERVICES=s3 \
  GATEWAY_LISTEN="127.0.0.1:$port" LOCALSTACK_HOST="127.0.0.1:$port" \
  DISABLE_EVENTS=1 SKIP_SSL_CERT_DOWNLOAD=1 DNS_ADDRESS=0 AWS_EC2_METADATA_DISABLED=true \
  DOCKER_HOST="unix://$venv/no-docker.sock" DOCKER_SOCK="$venv/no-docker.sock" DOCKER_CMD=false \
  "$venv/bin/python" -m localstack.runtime.main
