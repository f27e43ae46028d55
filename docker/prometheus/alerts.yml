# Examples: tune the thresholds to your traffic. docs/operations.md says what to do about each.
groups:
  - name: tributary
    rules:
      - alert: TributaryDown
        expr: up{job="tributary"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} does not answer'

      - alert: TributaryStorageDown
        expr: tributary_storage_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot read its log or its views'

      - alert: TributaryDiskFilling
        expr: tributary_data_free_bytes < 2^30 or predict_linear(tributary_data_free_bytes[6h], 48 * 3600) < 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'The disk of {{ $labels.instance }} has under 1 GiB free, or will be full in two days'

      - alert: TributaryNotStoring
        expr: sum by (source) (increase(tributary_webhooks_total{outcome="unavailable"}[2m])) > 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: 'Webhooks from {{ $labels.source }} are answered with 503'

      - alert: TributaryRefusingWebhooks
        expr: sum by (source) (increase(tributary_webhooks_total{outcome="refused", source!="(unknown)"}[15m])) > 2
        labels: { severity: warning }
        annotations:
          summary: 'Webhooks for {{ $labels.source }} are refused; its secret may be wrong'

      - alert: TributarySlowToAcknowledge
        expr: histogram_quantile(0.99, sum by (le) (rate(tributary_acknowledge_seconds_bucket[5m]))) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'One webhook in a hundred waits over a second for its 200'

      - alert: TributaryLagging
        expr: max by (consumer) (tributary_consumer_lag_seconds) > 120
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.consumer }} is {{ $value | humanizeDuration }} behind'

      - alert: TributaryConsumerFault
        expr: max by (consumer) (tributary_consumer_faulted) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.consumer }} is waiting out an error'

      - alert: TributaryParkedEvents
        expr: max by (consumer) (tributary_parked_events) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.consumer }} has parked {{ $value }} events'

      - alert: TributaryParkedDeliveries
        expr: max by (source) (tributary_deliveries{state="parked"} unless tributary_deliveries offset 1h >= tributary_deliveries) > 0
        labels: { severity: warning }
        annotations:
          summary: 'More deliveries from {{ $labels.source }} are parked than an hour ago'

      - alert: TributaryFlowNeedsAttention
        expr: max by (source) (tributary_flows{state="needs_attention"}) > 0
        labels: { severity: critical }
        annotations:
          summary: '{{ $value }} flows of {{ $labels.source }} need a person'

      - alert: TributaryProviderCallsFailing
        expr: sum by (source) (rate(tributary_provider_calls_total{outcome!="ok"}[10m])) / sum by (source) (rate(tributary_provider_calls_total[10m])) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Most calls to the API of {{ $labels.source }} fail'

      - alert: TributarySourceQuiet
        expr: time() - max by (source) (tributary_last_delivery_timestamp_seconds) > 6 * 3600
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.source }} has sent nothing for {{ $value | humanizeDuration }}'
