# One machine:  docker compose up
# With Dask:    docker compose --profile cluster up --scale dask-worker=4 lowpoint-cluster dask-worker
version: "3.9"

x-confined: &confined
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 130s  # longer than the longest batch

x-clustered: &clustered
  <<: *confined
  profiles: [cluster]
  build:
    context: .
    args: {EXTRAS: "[cluster]"}

services:
  lowpoint:
    <<: *confined
    build: .
    ports: ["127.0.0.1:8000:8000"]
    environment: [LOWPOINT_API_KEYS, LOWPOINT_NAMED_API_KEYS, LOWPOINT_CORS_ORIGINS, LOWPOINT_WORKERS]

  lowpoint-cluster:
    <<: *clustered
    ports: ["127.0.0.1:8001:8000"]
    environment:
      [LOWPOINT_API_KEYS, LOWPOINT_NAMED_API_KEYS, LOWPOINT_CORS_ORIGINS, "LOWPOINT_SCHEDULER=tcp://dask-scheduler:8786"]
    networks: [default, dask]
    depends_on: [dask-scheduler]

  # Whoever reaches the scheduler can run code on the workers, so it publishes no port and its network is internal.
  dask-scheduler:
    <<: *clustered
    command: dask scheduler --port 8786 --no-dashboard --dashboard-address 127.0.0.1:0
    networks: [dask]
    healthcheck: {disable: true}

  dask-worker:
    <<: *clustered
    command: >-
      dask worker tcp://dask-scheduler:8786 --nthreads 1 --memory-limit 2GiB --no-dashboard
      --dashboard-address 127.0.0.1:0 --local-directory /tmp --preload lowpoint.workers.cluster_task
    networks: [dask]
    depends_on: [dask-scheduler]
    healthcheck: {disable: true}

networks:
  dask:
    internal: true
