http: { host: 0.0.0.0, port: 8080 }
dataDir: /var/lib/tributary
database: postgres://tributary:${POSTGRES_PASSWORD}@postgres:5432/tributary
eventStore: esdb://eventstore:2113?tls=false
kafka:
  brokers: [kafka:19092]
apiKeys:
  - name: admin
    key: ${TRIBUTARY_ADMIN_KEY}
    role: admin
sources:
  vrio:
    provider: vrio
    secret: ${VRIO_SECRET}
    currency: USD
