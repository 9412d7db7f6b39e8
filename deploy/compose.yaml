# PostgreSQL, two replicas and a TLS proxy, whose ports are the only ones published. See docs/deployment.md.

x-replica: &replica
  image: inflation-crossing
  environment:
    CROSSING_DATABASE_URL: postgresql://crossing:${POSTGRES_PASSWORD:?set it in .env}@postgres/crossing
    CROSSING_BOOTSTRAP_TOKEN: ${CROSSING_BOOTSTRAP_TOKEN:?set it in .env}
    CROSSING_SPEC: ${CROSSING_SPEC:-}
    CROSSING_TWO_PERSON: ${CROSSING_TWO_PERSON:-}
    CROSSING_SMTP_URL: ${CROSSING_SMTP_URL:-}
    CROSSING_SMTP_TLS: ${CROSSING_SMTP_TLS:-}
    CROSSING_SMTP_CA: ${CROSSING_SMTP_CA:-}
    CROSSING_MAIL_FROM: ${CROSSING_MAIL_FROM:-}
    CROSSING_ALERT_EMAIL: ${CROSSING_ALERT_EMAIL:-}
    CROSSING_PUBLIC_URL: ${CROSSING_PUBLIC_URL:-}
    CROSSING_WEBHOOK_CA: ${CROSSING_WEBHOOK_CA:-}
    CROSSING_BACKUP_RECIPIENTS: ${CROSSING_BACKUP_RECIPIENTS:-}
    CROSSING_ISSUERS: ${CROSSING_ISSUERS:-}
    CROSSING_TOKEN_SIGN_IN: ${CROSSING_TOKEN_SIGN_IN:-}
    CROSSING_TRUSTED_PROXIES: ${CROSSING_TRUSTED_PROXIES:-172.30.60.0/24}
    CROSSING_RATE_LIMIT: ${CROSSING_RATE_LIMIT:-}
    CROSSING_DAILY_CURVES: ${CROSSING_DAILY_CURVES:-}
    CROSSING_FIX_PORT: ${CROSSING_FIX_PORT:-9878}
    CROSSING_FIX_CERTIFICATE: ${CROSSING_FIX_CERTIFICATE:-}
    CROSSING_FIX_KEY: ${CROSSING_FIX_KEY:-}
    HTTPS_PROXY: ${HTTPS_PROXY:-}
    NO_PROXY: ${NO_PROXY:-}
  volumes: ["./config:/etc/crossing:ro"]
  depends_on:
    postgres:
      condition: service_healthy
  networks: [front, back]
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  mem_limit: 4g
  stop_grace_period: 30s
  restart: unless-stopped

services:
  postgres:
    image: postgres:18
    # A failed statement's text and values would put quotes in the log.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_USER: crossing
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["record:/var/lib/postgresql"]
    networks: [back]
    shm_size: 256m
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, crossing]
      interval: 5s
      retries: 12
    restart: unless-stopped

  replica-a:
    <<: *replica
    build:
      context: ..
      dockerfile: deploy/Dockerfile

  replica-b:
    <<: *replica

  proxy:
    image: nginx:1.28
    ports: ["443:8443", "9878:9878"]
    volumes:
      - ./nginx.conf:/etc/nginx/nginx.conf:ro
      - ./fix.conf:/etc/nginx/streams/fix.conf:ro
      - ./tls:/etc/nginx/tls:ro
    depends_on: [replica-a, replica-b]
    networks: [front]
    ulimits:
      nofile: 16384
    restart: unless-stopped

networks:
  front:
    name: crossing_front
    ipam:
      config: [{subnet: 172.30.60.0/24}]  # so that the replicas know the proxy
  back:
    internal: true

volumes:
  record:
    name: crossing_record
