signature:
  header: X-Hmac-Signature
  prefix: hmac-sha256-hex=
  key: nfkd
type: description
identity: id
rules:
  - types: [tracker.created, tracker.updated]
    aggregate: shipment
    # Not the tracking code, which carriers reuse.
    id: result.id
    # Not a scan's time, whose zone is known only where its place is.
    time: { path: result.updated_at, zone: UTC }
    event:
      path: result.status
      table:
        unknown: created
        pre_transit: label_created
        in_transit: shipped
        out_for_delivery: shipped
        available_for_pickup: shipped
        delivered: delivered
        return_to_sender: returned
        failure: failed
        cancelled: cancelled
      else: status_reported
    facts:
      providerStatus: result.status
      reference: result.shipment_id
      trackingNumber: result.tracking_code
      trackingUrl: result.public_url
      carrier: result.carrier
      eta: { path: result.est_delivery_date, lenient: true }
      deliveredAt:
        in: result.tracking_details
        where: { path: status, is: delivered }
        path: datetime
        lenient: true
      failureReason: { path: result.status_detail, when: { path: result.status, is: failure } }
      proof: { receivedBy: result.signed_by }
