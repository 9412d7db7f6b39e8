# For a Prometheus on the compose file's network `crossing_front`. Scrape each replica, and not the proxy.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: crossing
    static_configs:
      - targets: ["replica-a:8060", "replica-b:8060"]
