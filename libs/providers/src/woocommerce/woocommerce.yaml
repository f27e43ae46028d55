signature: { header: X-WC-Webhook-Signature, encoding: base64, key: html-decoded }
# With no `identity`, the deduplication key is the topic and the body. X-WC-Webhook-Delivery-ID is
# shared by all that is sent in one second.
type: { header: X-WC-Webhook-Topic }
ping: { body: 'webhook_id={digits}' }
rules:
  - types: [order.created, order.updated, order.restored]
    aggregate: order
    id: id
    # The times without `_gmt` are the shop's own, and none has a zone mark.
    time: { path: [date_modified_gmt, date_created_gmt], zone: UTC }
    currency: currency
    event:
      - { header: X-WC-Webhook-Topic, table: { order.created: created } }
      - path: status
        table:
          pending: amended
          on-hold: amended
          processing: processing_started
          completed: completed
          cancelled: cancelled
          refunded: refunded
          failed: payment_failed
        else: status_reported
    # A payment and a partial refund have no topic or status of their own.
    announces:
      - { value: refunded, when: { given: refunds.0 } }
      - { value: paid, when: { given: date_paid_gmt } }
    facts:
      # A shop can move an order from any status to any other.
      status:
        path: status
        table:
          pending: { backTo: pending }
          on-hold: { backTo: pending }
          failed: { backTo: pending }
          processing: { backTo: processing }
          completed: { backTo: completed }
          cancelled: { backTo: cancelled }
      # Not by `processing`, which an order with cash on delivery is before it is paid.
      paymentStatus:
        - { path: status, table: { refunded: refunded } }
        - { value: partially_refunded, when: { given: refunds.0 } }
        - { value: paid, when: { given: date_paid_gmt } }
        - { path: status, table: { failed: failed }, else: unpaid }
      providerStatus: status
      number: number
      discount: { path: discount_total, lenient: true }
      shipping: { path: shipping_total, lenient: true }
      tax: { path: total_tax, lenient: true }
      total: total
      paymentMethod: payment_method
      placedAt: { path: date_created_gmt, zone: UTC }
      paidAt: { path: date_paid_gmt, zone: UTC }
      customer:
        name: { join: [billing.first_name, billing.last_name] }
        email: billing.email
        phone: billing.phone
      lines:
        each: line_items
        as: { productId: product_id, sku: sku, name: name, quantity: quantity, unitPrice: price }
      shippingAddress:
        name: { join: [shipping.first_name, shipping.last_name] }
        line1: shipping.address_1
        line2: shipping.address_2
        city: shipping.city
        region: shipping.state
        postalCode: shipping.postcode
        country: shipping.country
      refunds:
        each: refunds
        as: { id: id, amount: { path: total, negate: true } }
