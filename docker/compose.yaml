# One node of each, for one machine. See docs/deployment.md. There are no default secrets: set the
# three variables in the environment or in docker/.env.
name: tributary

services:
  hub:
    build: { context: .., dockerfile: docker/Dockerfile }
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to the output of `openssl rand -hex 24`}
      TRIBUTARY_ADMIN_KEY: ${TRIBUTARY_ADMIN_KEY:?set it to the output of `openssl rand -hex 24`}
      VRIO_SECRET: ${VRIO_SECRET:?set it to the secret of the webhook connection in Vrio}
    volumes:
      - ./tributary.yaml:/etc/tributary/tributary.yaml:ro
      - hub:/var/lib/tributary
    ports: ['127.0.0.1:8080:8080']
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    restart: unless-stopped
    # Not on Kafka's health: the hub takes webhooks without it.
    depends_on:
      eventstore: { condition: service_healthy }
      postgres: { condition: service_healthy }
      kafka: { condition: service_started }

  # It has no TLS and no users here, so its port is not published. The image has a health check.
  eventstore:
    image: eventstore/eventstore:23.10.7-bookworm-slim
    environment:
      EVENTSTORE_CLUSTER_SIZE: 1
      EVENTSTORE_INSECURE: 'true'
      EVENTSTORE_NODE_PORT: 2113
    volumes: ['eventstore:/var/lib/eventstore']
    restart: unless-stopped

  postgres:
    image: postgres:17.6-bookworm
    environment:
      POSTGRES_USER: tributary
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ['postgres:/var/lib/postgresql/data']
    healthcheck:
      # Over TCP: the server that sets the database up listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=tributary]
      interval: 5s
      retries: 12
    restart: unless-stopped

  # Setting any property discards the image's own file, so the whole set stands here.
  kafka:
    image: apache/kafka:4.1.1
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: HOST://:9092,INTERNAL://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://localhost:9092,INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ['kafka:/var/lib/kafka/data']
    ports: ['127.0.0.1:9092:9092']
    restart: unless-stopped

volumes:
  hub:
  eventstore:
  postgres:
  kafka:
