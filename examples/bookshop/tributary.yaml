http:
  port: ${PORT}
dataDir: ${DATA_DIR}
apiKeys:
  - { name: ops, key: '${OPS_KEY}', role: admin }

providers:
  storefront: ./storefront.yaml
plugins: [./dist/src/plugin.js]

sources:
  shop:
    provider: storefront
    secret: ${STOREFRONT_SECRET}
    flows:
      review:
        after: ${REVIEW_AFTER}
        api:
          baseUrl: ${MAILER_URL}
          key: ${MAILER_KEY}
          timeout: 2s
          settle: 1s
  till:
    provider: tillpay
    secret: ${TILLPAY_SECRET}
    api:
      baseUrl: ${TILLPAY_URL}
      key: ${TILLPAY_KEY}
    flows:
      capture: { when: authorized }
