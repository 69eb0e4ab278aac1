# Survives the loss of any one node, of at least three. Put in your own Redis Sentinel: the bundled Redis is one server.
serviceDefaults:
  replicas: 2
  spread: DoNotSchedule
  resources:
    requests: { cpu: 500m, memory: 256Mi }
    limits: { memory: 1Gi }

services:
  media-edge:
    resources:
      requests: { cpu: '1', memory: 512Mi }
      limits: { memory: 1Gi }
    autoscaling: { enabled: true }
  mbms-gateway:
    autoscaling: { enabled: true }

nats:
  replicas: 3
  spread: DoNotSchedule
  resources:
    requests: { cpu: 500m, memory: 256Mi }
    limits: { memory: 1Gi }

redis:
  existingSecret: mcptt-redis
  external:
    mode: sentinel
    sentinelName: mcptt
    urls:
      - redis://sentinel-0.redis.example:26379
      - redis://sentinel-1.redis.example:26379
      - redis://sentinel-2.redis.example:26379
