# The shipment events of the Vrio adapter, as a mapping. It reads every field that the adapter reads.
signature: { header: X-Webhook-Signature }
type: webhook_event
identity: webhook_event_id
rules:
  - aggregate: shipment
    id: webhook_data.shipment.shipment_id
    time: webhook_event_date
    event:
      path: webhook_event
      table:
        shipment_scheduled: scheduled
        shipment_fulfilled: handed_over
        shipment_shipped: shipped
        shipment_cancelled: cancelled
        shipment_error: failed
        shipment_skipped: skipped
        shipment_rma: return_authorized
        shipment_address_updated: address_changed
        shipment_item_updated: items_changed
    facts:
      status:
        - { value: returned, when: { given: webhook_data.shipment.date_rma } }
        - { value: returned, when: { given: webhook_data.shipment.date_return } }
        - { value: delivered, when: { given: webhook_data.shipment.date_deliver } }
        - { value: cancelled, when: { given: webhook_data.shipment.date_cancel } }
        - path: webhook_data.shipment.shipment_status_id
          table:
            pending_tracking: released
            cancelled: cancelled
            shipped: in_transit
            error: failed
            delivered: delivered
            declined: failed
            skipped: skipped
        - path: webhook_event
          table:
            shipment_scheduled: scheduled
            shipment_fulfilled: released
            shipment_shipped: in_transit
            shipment_cancelled: cancelled
            shipment_error: failed
            shipment_skipped: skipped
            shipment_rma: returned
      providerStatus: webhook_data.shipment.shipment_status_id
      orderId: webhook_data.shipment.order_id
      scheduledFor: webhook_data.shipment.date_scheduled
      trackingNumber: webhook_data.shipment.shipment_tracking_id
      carrier: { path: webhook_data.shipment.carrier_id, table: { 1: USPS, 2: UPS, 3: FedEx } }
      shippedAt: webhook_data.shipment.date_complete
      deliveredAt: webhook_data.shipment.date_deliver
      items:
        each: webhook_data.shipment.shipment_items
        as: { sku: item_sku, name: item_name, quantity: quantity }
      address:
        name:
          join:
            - webhook_data.shipment.customer_address_shipping.fname
            - webhook_data.shipment.customer_address_shipping.lname
        line1: webhook_data.shipment.customer_address_shipping.address1
        line2: webhook_data.shipment.customer_address_shipping.address2
        city: webhook_data.shipment.customer_address_shipping.city
        region: webhook_data.shipment.customer_address_shipping.state
        postalCode: webhook_data.shipment.customer_address_shipping.zipcode
        country: webhook_data.shipment.customer_address_shipping.country
