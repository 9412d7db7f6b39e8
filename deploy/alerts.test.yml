# promtool test rules deploy/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: A late close is one alert, however many replicas see it, until it has run
    interval: 1m
    input_series:
      - {series: 'crossing_close_overdue_seconds{index="UKRPI",instance="a"}', values: 0 60 120 180 0}
      - {series: 'crossing_close_overdue_seconds{index="UKRPI",instance="b"}', values: 0 60 120 180 0}
      - {series: 'crossing_close_overdue_seconds{index="USCPI",instance="a"}', values: 0x4}
    alert_rule_test:
      - {alertname: CloseLate, eval_time: 2m}
      - alertname: CloseLate
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: page, index: UKRPI}
            exp_annotations: {summary: The close of UKRPI is over 2 minutes late.}
      - {alertname: CloseLate, eval_time: 4m}

  - name: A notice raises an alert with 20 minutes of its hour left
    interval: 1m
    input_series:
      - {series: crossing_undelivered_notice_age_seconds, values: 0+60x41 0}
    alert_rule_test:
      - {alertname: NoticeNearItsHour, eval_time: 40m}
      - alertname: NoticeNearItsHour
        eval_time: 41m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations:
              summary: A notice has not arrived 40 minutes after the snap. Procedures 1.27.4 allows 60.
      - {alertname: NoticeNearItsHour, eval_time: 42m}

  - name: One key tenor that the panel did not price is enough
    interval: 1m
    input_series:
      - {series: 'crossing_key_tenors_not_from_panel{index="UKRPI",source="previous"}', values: 0 1}
      - {series: 'crossing_key_tenors_not_from_panel{index="UKRPI",source="none"}', values: 0 0}
    alert_rule_test:
      - {alertname: PriceNotFromPanel, eval_time: 0m}
      - alertname: PriceNotFromPanel
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: ticket, index: UKRPI, source: previous}
            exp_annotations: {summary: The last close of UKRPI has key tenors whose source is previous.}

  - name: A new failed delivery raises an alert, and an old one does not
    interval: 1m
    input_series:
      - {series: 'crossing_deliveries{status="failed"}', values: 2 2 3}
    alert_rule_test:
      - {alertname: DeliveryFailed, eval_time: 1m}
      - alertname: DeliveryFailed
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: A mail or webhook was given up on in the last day.}

  - name: One replica down is a ticket, and none left is a page
    interval: 1m
    input_series:
      - {series: 'up{job="crossing",instance="a"}', values: 0x9}
      - {series: 'up{job="crossing",instance="b"}', values: 1x9}
      - {series: 'crossing_database_up{job="crossing",instance="b"}', values: 1x6 0 0 0}
    alert_rule_test:
      - {alertname: ReplicaDown, eval_time: 4m}
      - alertname: ReplicaDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: ticket, job: crossing, instance: a}
            exp_annotations: {summary: "a is down, or cannot store quotes."}
      - {alertname: NoReplicaCanTakeQuotes, eval_time: 7m}
      - alertname: NoReplicaCanTakeQuotes
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: No replica is up and able to store a quote.}

  - name: Refused quotes are a page from the first, on the desk's page too, and with no receipt yet
    interval: 1m
    input_series:
      - {series: 'crossing_http_requests_total{route="/desk",status="503"}', values: _ 3x20 9x5}
    alert_rule_test:
      - {alertname: QuotesRefused, eval_time: 0m}
      - alertname: QuotesRefused
        eval_time: 1m
        exp_alerts: &refused
          - exp_labels: {severity: page}
            exp_annotations: {summary: "In the last 5 minutes, banks got more than one 503 for every ten receipts."}
      - {alertname: QuotesRefused, eval_time: 10m}
      - {alertname: QuotesRefused, eval_time: 23m, exp_alerts: *refused}

  - name: A few 503s among many receipts are only a ticket, and those of /readyz are neither
    interval: 1m
    input_series:
      - {series: 'crossing_http_requests_total{route="/v1/quotes",status="201"}', values: 0+100x40}
      - {series: 'crossing_http_requests_total{route="/v1/quotes",status="503"}', values: _x9 2x20 102x5}
      - {series: 'crossing_http_requests_total{route="/readyz",status="503"}', values: 0+500x40}
    alert_rule_test:
      - {alertname: RequestsRefused, eval_time: 5m}
      - {alertname: QuotesRefused, eval_time: 10m}
      - alertname: RequestsRefused
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: ticket, route: /v1/quotes}
            exp_annotations: {summary: /v1/quotes has answered 503 in the last 15 minutes.}
      - {alertname: RequestsRefused, eval_time: 28m}
      - {alertname: QuotesRefused, eval_time: 31m, exp_alerts: *refused}

  - name: The first 500 raises an alert, and so does a later one
    interval: 1m
    input_series:
      - {series: 'crossing_http_requests_total{route="/v1/quotes",status="201"}', values: 0+9x40}
      - {series: 'crossing_http_requests_total{route="/v1/quotes",status="500"}', values: _ 1x30 2x5}
    alert_rule_test:
      - {alertname: RequestsFailing, eval_time: 0m}
      - alertname: RequestsFailing
        eval_time: 1m
        exp_alerts: &failing
          - exp_labels: {severity: ticket, route: /v1/quotes}
            exp_annotations: {summary: /v1/quotes has answered 500 in the last 15 minutes.}
      - {alertname: RequestsFailing, eval_time: 25m}
      - {alertname: RequestsFailing, eval_time: 33m, exp_alerts: *failing}

  - name: a mail server that stays broken, and a backup that is missed
    interval: 1m
    input_series:
      - {series: 'crossing_mail_server_failing{instance="a"}', values: "0 1x10"}
      - {series: 'crossing_backup_age_seconds{instance="a"}', values: "93300+60x10"}
    alert_rule_test:
      - {eval_time: 6m, alertname: MailServerFailing, exp_alerts: []}
      - {eval_time: 5m, alertname: BackupOverdue, exp_alerts: []}
      - eval_time: 7m
        alertname: MailServerFailing
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: The mail server takes no mail from the service.}
      - eval_time: 6m
        alertname: BackupOverdue
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: No backup has been taken for over a day.}
