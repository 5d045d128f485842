# nginx, two replicas, two workers and Redis. docs/deploying.md says how to start it.
name: absolutize

x-ready: &ready
  test:
    [
      "CMD",
      "node",
      "-e",
      "fetch('http://127.0.0.1:3000/readyz').then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))",
    ]
  interval: 10s
  timeout: 3s

services:
  nginx:
    image: nginx:stable-alpine
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - ./nginx.conf:/etc/nginx/nginx.conf:ro
      - ./listen.conf:/etc/nginx/listen.conf:ro
      - ./replicas.conf:/etc/nginx/replicas.conf:ro
    depends_on:
      absolutize:
        condition: service_healthy
        restart: true
    restart: unless-stopped

  absolutize:
    build: ..
    deploy:
      replicas: 2
    environment:
      ABSOLUTIZE_API_KEYS: ${ABSOLUTIZE_API_KEYS:?Set ABSOLUTIZE_API_KEYS to a comma list of keys}
      ABSOLUTIZE_REDIS_URL: redis://redis:6379
      # The workers run the jobs, so that the replicas' cores are all for requests.
      ABSOLUTIZE_JOB_CONCURRENCY: 0
      ABSOLUTIZE_TRUSTED_PROXIES: 172.30.18.0/24
      # To record what goes through /proxy, set this to /app/warc.
      ABSOLUTIZE_WARC_DIR: ${ABSOLUTIZE_WARC_DIR:-}
    volumes:
      - warc:/app/warc
      - data:/app/data
    healthcheck: *ready
    depends_on:
      - redis
    stop_grace_period: 40s
    restart: unless-stopped

  worker:
    build: ..
    command: ["node", "dist/cli/main.js", "worker", "--port", "3000"]
    deploy:
      replicas: 2
    environment:
      ABSOLUTIZE_REDIS_URL: redis://redis:6379
    volumes:
      - data:/app/data
    healthcheck: *ready
    depends_on:
      - redis
    stop_grace_period: 40s
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    # BullMQ's keys must not be evicted. All others expire by themselves.
    command: ["redis-server", "--appendonly", "yes", "--maxmemory", "1gb", "--maxmemory-policy", "noeviction"]
    volumes:
      - redis:/data
    restart: unless-stopped

networks:
  default:
    ipam:
      config:
        - subnet: 172.30.18.0/24

volumes:
  data:
  redis:
  warc:
