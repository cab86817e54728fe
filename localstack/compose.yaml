# A local cloud for machines with Docker. See docs/local-cloud.md.
name: favilla

services:
  localstack:
    # The last image that needs no account token.
    image: localstack/localstack:4.14.0
    ports:
      - 127.0.0.1:4566:4566
    environment:
      DISABLE_EVENTS: "1"
      # Function containers join this network, where MinIO is http://minio:9000.
      LAMBDA_DOCKER_NETWORK: favilla_default
      LAMBDA_RUNTIME_ENVIRONMENT_TIMEOUT: "60"
    volumes:
      # LocalStack runs each function in a container of its own.
      - /var/run/docker.sock:/var/run/docker.sock

  minio:
    # MinIO's own images have left Docker Hub. This is its maintained fork.
    image: pgsty/silo:RELEASE.2026-09-03T13-18-01Z
    command: server /data --console-address :9001
    ports:
      - 127.0.0.1:9000:9000
      - 127.0.0.1:9001:9001
    environment:
      MINIO_ROOT_USER: favilla
      MINIO_ROOT_PASSWORD: favilla-local
    volumes:
      - minio:/data

volumes:
  minio:
