# docs/runbook.md says what to do for each. Every replica reports the database's gauges, so `max` makes one alert of them.
groups:
  - name: crossing
    rules:
      - alert: CloseLate
        expr: max by (index) (crossing_close_overdue_seconds) > 120
        labels: {severity: page}
        annotations:
          summary: "The close of {{ $labels.index }} is over 2 minutes late."

      - alert: NoticeNearItsHour
        expr: max(crossing_undelivered_notice_age_seconds) > 40 * 60
        labels: {severity: page}
        annotations:
          summary: A notice has not arrived 40 minutes after the snap. Procedures 1.27.4 allows 60.

      - alert: PriceNotFromPanel
        expr: max by (index, source) (crossing_key_tenors_not_from_panel) > 0
        labels: {severity: ticket}
        annotations:
          summary: "The last close of {{ $labels.index }} has key tenors whose source is {{ $labels.source }}."

      - alert: DeliveryFailed
        expr: max(crossing_deliveries{status="failed"}) > min(min_over_time(crossing_deliveries{status="failed"}[1d]))
        labels: {severity: ticket}
        annotations:
          summary: A mail or webhook was given up on in the last day.

      # The service's own alert of this cannot be mailed.
      - alert: MailServerFailing
        expr: max(crossing_mail_server_failing) > 0
        for: 6m
        labels: {severity: page}
        annotations:
          summary: The mail server takes no mail from the service.

      - alert: BackupOverdue
        expr: min(crossing_backup_age_seconds) > 26 * 3600
        labels: {severity: ticket}
        annotations:
          summary: No backup has been taken for over a day.

      - alert: NoReplicaCanTakeQuotes
        expr: absent(crossing_database_up == 1)
        for: 1m
        labels: {severity: page}
        annotations:
          summary: No replica is up and able to store a quote.

      # The database may pass every check and still fail real quotes, as when its disk is full.
      - alert: QuotesRefused
        expr: >-
          sum(
            (crossing_http_requests_total{route=~"/v1/quotes|/desk",status="503"}
              unless crossing_http_requests_total offset 5m)
            or increase(crossing_http_requests_total{route=~"/v1/quotes|/desk",status="503"}[5m])
          ) > 0.1 * (
            sum(increase(crossing_http_requests_total{route="/v1/quotes",status="201"}[5m])) or vector(0)
          )
        labels: {severity: page}
        annotations:
          summary: In the last 5 minutes, banks got more than one 503 for every ten receipts.

      - alert: ReplicaDown
        expr: up{job="crossing"} == 0 or crossing_database_up == 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} is down, or cannot store quotes."

      # A series begins at its first failure, which `increase` alone would miss.
      - alert: RequestsFailing
        expr: >-
          sum by (route) (
            increase(crossing_http_requests_total{status="500"}[15m]) > 0
            or (crossing_http_requests_total{status="500"} unless crossing_http_requests_total offset 15m)
          )
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.route }} has answered 500 in the last 15 minutes."

      - alert: RequestsRefused
        expr: >-
          sum by (route) (
            increase(crossing_http_requests_total{status="503",route!="/readyz"}[15m]) > 0
            or (
              crossing_http_requests_total{status="503",route!="/readyz"} unless crossing_http_requests_total offset 15m
            )
          )
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.route }} has answered 503 in the last 15 minutes."
