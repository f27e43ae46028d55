signature: { header: X-Shopify-Hmac-Sha256, encoding: base64 }
# With no `identity`, the deduplication key is the topic and the body. Shopify's ids are not signed.
type: { header: X-Shopify-Topic }
erasure:
  types: [customers/redact]
  # The topic is not signed, so the body must have this topic's shape. Others name a customer too.
  when:
    - { given: orders_to_redact }
    - { given: shop_id }
    - { given: shop_domain }
    - { given: customer }
  email: customer.email
  phone: customer.phone
  aggregates:
    - { aggregate: order, each: orders_to_redact, id: . }
rules:
  - types:
      - orders/create
      - orders/updated
      - orders/paid
      - orders/partially_fulfilled
      - orders/fulfilled
      - orders/cancelled
    aggregate: order
    id: id
    time: updated_at
    currency: currency
    event:
      header: X-Shopify-Topic
      table:
        orders/create: created
        orders/paid: paid
        orders/fulfilled: shipped
        orders/cancelled: cancelled
      else: amended
    facts:
      # Every body is the whole order, which can be further on than its topic.
      status:
        - { value: cancelled, when: { given: cancelled_at } }
        - header: X-Shopify-Topic
          table: { orders/cancelled: cancelled, orders/fulfilled: shipped }
        - { path: fulfillment_status, table: { fulfilled: shipped, partial: processing } }
        - { path: financial_status, table: { paid: confirmed }, else: { atLeast: pending } }
      paymentStatus:
        path: financial_status
        table:
          pending: { atLeast: unpaid }
          partially_paid: { atLeast: unpaid }
          authorized: authorized
          voided: voided
          expired: voided
          paid: paid
          partially_refunded: partially_refunded
          refunded: refunded
      providerStatus: financial_status
      number: name
      isTest: test
      subtotal: subtotal_price
      discount: total_discounts
      shipping: total_shipping_price_set.shop_money.amount
      tax: total_tax
      total: total_price
      placedAt: created_at
      paymentMethod: payment_gateway_names.0
      customer:
        name: { join: [customer.first_name, customer.last_name] }
        email: [email, customer.email]
        phone: [phone, customer.phone]
      lines:
        each: line_items
        as: { productId: product_id, sku: sku, name: name, quantity: quantity, unitPrice: price }
      shippingAddress:
        name: shipping_address.name
        line1: shipping_address.address1
        line2: shipping_address.address2
        city: shipping_address.city
        region: [shipping_address.province_code, shipping_address.province]
        postalCode: shipping_address.zip
        country: [shipping_address.country_code, shipping_address.country]

  - types: [order_transactions/create]
    when: { path: status, is: success }
    aggregate: order
    id: order_id
    time: [processed_at, created_at]
    currency: currency
    event:
      path: kind
      table:
        authorization: authorized
        capture: captured
        void: voided
        refund: refunded
      # A sale may be a gift card's part of the total, so only the order says when it is paid.
      else: transaction_processed
    facts:
      authorizationId: { path: id, when: { path: kind, is: authorization } }
      authorizedAt: { path: [processed_at, created_at], when: { path: kind, is: authorization } }
      authorizations:
        - id: parent_id
          voided: { value: true }
          when: [{ path: kind, is: void }, { given: parent_id }]
      payments:
        - { id: id, amount: amount, when: { path: kind, is: [sale, capture] } }
      refunds:
        - { id: id, amount: amount, when: { path: kind, is: refund } }

  # No money has moved.
  - types: [order_transactions/create]
    when: { path: kind, is: [authorization, sale, capture] }
    aggregate: order
    id: order_id
    time: [processed_at, created_at]
    event:
      path: status
      table: { pending: payment_pending, failure: payment_failed, error: payment_failed }

  # The transaction's id makes a refund count once, although it comes under both topics.
  - types: [refunds/create]
    each: transactions
    when: [{ path: kind, is: refund }, { path: status, is: success }]
    aggregate: order
    id: $.order_id
    time: [processed_at, created_at, $.created_at]
    currency: currency
    event: refunded
    facts:
      refunds: [{ id: id, amount: amount }]

  - types: [fulfillments/create, fulfillments/update]
    aggregate: shipment
    id: id
    time: updated_at
    # `success` comes as soon as a label is bought, so only the carrier's word counts as shipped.
    event:
      - { path: status, table: { cancelled: cancelled, error: failed, failure: failed } }
      - path: shipment_status
        table: &carrier
          carrier_picked_up: shipped
          picked_up: shipped
          in_transit: shipped
          out_for_delivery: shipped
          delivered: delivered
          attempted_delivery: failed
          failure: failed
      - { value: status_reported, when: { path: shipment_status, is: [delayed, ready_for_pickup] } }
      - { path: status, table: { success: label_created }, else: created }
    facts:
      # An edit of the tracking number must not take a parcel off the road.
      status:
        value: { atLeast: label_created }
        when:
          - { path: status, is: success }
          - any:
              - { missing: shipment_status }
              - { path: shipment_status, is: [confirmed, label_purchased, label_printed] }
      providerStatus: [shipment_status, status]
      orderId: order_id
      carrier: tracking_company
      trackingNumber: tracking_number
      trackingUrl: tracking_url
      items:
        each: line_items
        as: { sku: sku, name: name, quantity: quantity }
      address:
        name: destination.name
        line1: destination.address1
        line2: destination.address2
        city: destination.city
        region: [destination.province_code, destination.province]
        postalCode: destination.zip
        country: [destination.country_code, destination.country]

  - types: [fulfillment_events/create]
    aggregate: shipment
    id: fulfillment_id
    time: [happened_at, created_at]
    event: { path: status, table: *carrier, else: status_reported }
    facts:
      status:
        value: { atLeast: label_created }
        when: { path: status, is: [confirmed, label_purchased, label_printed] }
      providerStatus: status
      orderId: order_id
      eta: { path: estimated_delivery_at, when: { given: estimated_delivery_at } }
