name: CI

on:
  push: { branches: [main] }
  pull_request:

permissions:
  contents: read

jobs:
  # The same suites as on a developer's machine, with a real server in place of the stand-in.
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    services:
      eventstore:
        image: eventstore/eventstore:23.10.7-bookworm-slim
        env:
          EVENTSTORE_CLUSTER_SIZE: 1
          EVENTSTORE_INSECURE: 'true'
          EVENTSTORE_NODE_PORT: 2113
        ports: ['127.0.0.1:2113:2113']
    env:
      TEST_EVENTSTORE_URL: esdb://127.0.0.1:2113?tls=false
    steps:
      - uses: actions/checkout@v4
        # The upgrade test builds release 0.1.0 from the history.
        with: { fetch-depth: 0 }
      - uses: actions/setup-node@v4
        with: { node-version: '${{ matrix.node }}', cache: npm }
      - uses: actions/setup-java@v4
        with: { distribution: temurin, java-version: 17 }
      - run: .ci/run

  compose:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - name: Generate secrets
        run: |
          for name in POSTGRES_PASSWORD TRIBUTARY_ADMIN_KEY VRIO_SECRET; do
            echo "$name=$(openssl rand -hex 24)"
          done > docker/.env
      - run: docker compose -f docker/compose.yaml up --build --wait
      - name: Send a webhook and wait until Kafka has it
        run: |
          hub() { docker compose -f docker/compose.yaml exec -T hub "$@"; }
          hub sh -c 'cat > /var/lib/tributary/one.json' < libs/providers/src/vrio/fixtures/shipment_scheduled.json
          hub tributary send vrio /var/lib/tributary/one.json
          for _ in $(seq 60); do
            hub tributary status --json | jq -e .caughtUp && exit 0
            sleep 2
          done
          exit 1
      - if: failure()
        run: docker compose -f docker/compose.yaml logs
