# A shop that needs no code.
signature:
  header: Storefront-Signature
type: event
identity: id
rules:
  - types: [order.changed]
    aggregate: order
    id: order.number
    time: order.changed_at
    currency: order.currency
    event:
      path: order.state
      table: { new: created, posted: shipped, arrived: delivered, sent_back: returned }
      else: status_reported
    facts:
      providerStatus: order.state
      total: order.total
      customer:
        email: order.email
