# With these values the whole system runs once, with its own NATS and Redis, and with secrets made at the first install.
# values-production.yaml survives the loss of a node, and values-staging.yaml adds the radio emulator.

# Built from deploy/Dockerfile. No image is published, so push yours and name it here.
image:
  repository: mcptt
  # The chart's appVersion by default.
  tag: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []

# What the names of all objects begin with. By default the release's name, with "mcptt" added unless it has that.
fullnameOverride: ''

# There is no default password or key, and Helm never sees one. For whatever has no existingSecret, a hook creates the
# Secret NAME-secrets with random values, unless it is there. Nothing changes it afterwards, and it outlives the
# release, as Redis's volume does. Pods read secrets when they start, so restart them after you change one.
auth:
  # Has the keys admin-token and token-secret, each of at least 32 characters.
  existingSecret: ''

# Access tokens of an OpenID Connect provider are accepted beside the built-in ones.
oidc:
  issuer: ''
  audience: ''
  # Found by discovery if empty.
  jwksUrl: ''
  idClaim: mcptt_id
  # With a client id, users also sign in to the console there. Its redirect URI is PUBLIC_URL/v1/sign-in/oidc/callback.
  clientId: ''
  # A Secret with the key oidc-client-secret. A public client has none.
  existingSecret: ''
  # Where browsers reach the API. By default https:// and api.ingress.host.
  publicUrl: ''
  scope: openid 3gpp:mc:ptt_service

# Users and groups. They replace the stored fleet when they differ from what was last applied from here, so changes made
# through the API survive an upgrade that leaves them alone.
fleet:
  # What a fleet file holds, such as {domain: example.org, users: [{id: alice}]}.
  content: {}
  # Or a ConfigMap with the key fleet.yaml. Restart admin after you change it.
  existingConfigMap: ''

# A dialog and a media leg live in one pod, so each edge pod gives out an address that reaches that very pod. Media is
# only taken from the address that a handset's SIP comes from, so nothing on the way may rewrite the source of just one.
edges:
  # hostNetwork   Each pod uses its node's address. There is no hop, and no connection tracking to go stale when a pod
  #               is replaced. It works on any cluster, which makes it the default. But a node holds one pod of each
  #               edge, the namespace must allow privileged pods, and only the node's firewall guards the ports.
  # loadBalancer  Each pod gets a load balancer of its own, and SIP one more for the first contact. Use it where nodes
  #               are private. They must pass UDP, and keep the source address. The edges are then StatefulSets, whose
  #               pods keep their names, and need two replicas.
  # podNetwork    Each pod uses its own address, for networks that route handsets to pods.
  mode: hostNetwork
  # With hostNetwork, give out the node's annotation mcptt/public-address, or else its ExternalIP, and not its internal
  # address. An init container looks it up, with the right to get nodes.
  publicAddress: false
  # A stopping edge hands its calls to another, so an upgrade keeps one running: a lone replica waits until its
  # successor is ready, and several are replaced one by one. With hostNetwork that successor needs a second node. Set
  # this if there is none, and an upgrade stops the edge first, which ends its calls.
  singleNode: false
  loadBalancer:
    className: ''
    annotations: {}
    sourceRanges: []

sip:
  # UDP and TCP.
  port: 5060
  # Addresses or CIDRs of the proxies or IMS cores whose asserted identities are believed.
  trustedPeers: []
  tls:
    # A kubernetes.io/tls Secret. A renewed certificate is taken up without a restart.
    existingSecret: ''
    port: 5061

media:
  # Lane n has speech on UDP port + 4n, and floor control two above. Any number of calls shares these.
  port: 20000
  lanes: 4

api:
  port: 8080
  tls:
    # A kubernetes.io/tls Secret, with which admin itself speaks HTTPS. For "helm test", the certificate names the
    # Service NAME-admin, and the Secret has its issuer in ca.crt.
    existingSecret: ''
  ingress:
    enabled: false
    className: ''
    host: ''
    annotations: {}
    # A kubernetes.io/tls Secret for the host. Without TLS somewhere, admin tokens cross the network in the clear.
    existingSecret: ''

# Push-to-talk in the console, which admin serves. A browser needs a WebSocket to each edge: api.ingress has them at
# /sip and /media, and without it you forward their ports to localhost. They speak TLS if api.tls does.
console:
  # Without it the edges open no WebSocket, and the console can only administer.
  voice: true
  sipPort: 5066
  mediaPort: 5067

# The operator's BM-SC, for broadcast. Without one, calls go by unicast.
bmsc:
  # host:port
  address: ''
  # Destination-Realm and Destination-Host, needed behind a Diameter agent.
  realm: ''
  host: ''
  # Ours.
  originRealm: mcptt.example

# An emulated BM-SC and radio network, for trials.
radio:
  enabled: false
  # Of the Service by which emulated handsets reach it, on UDP 5104. It asks for no token.
  serviceType: ClusterIP
  resources:
    requests: { cpu: 50m, memory: 128Mi }
    limits: { memory: 512Mi }

# Each key here can also be given for one service below, where it replaces this one. Settings are added together.
serviceDefaults:
  replicas: 1
  # There is no CPU limit, since a throttled process is heard as a gap in the speech.
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 768Mi }
  # Any variable of docs/settings.md, such as MCPTT_LOG_LEVEL: debug.
  settings: {}
  # Replicas are spread over nodes and zones. DoNotSchedule makes that a condition for nodes.
  spread: ScheduleAnyway
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ''
  podAnnotations: {}
  podLabels: {}
  # A pod that is to stop goes on serving for this long, while Services and load balancers take it out. It then gets
  # SIGTERM and needs up to 9 s, so its grace period is 15 s longer than this.
  preStopSeconds: 5
  # Probes and metrics.
  healthPort: 9464

services:
  sip-edge:
    # The two edges may share a node's ports.
    healthPort: 9465
    # With edges.mode loadBalancer, more annotations for the Service of each pod in turn, such as a reserved address.
    # mcptt/public-address says what to give out, if that is not the address that the load balancer reports.
    loadBalancerAnnotations: []
  media-edge:
    healthPort: 9466
    loadBalancerAnnotations: []
    resources:
      requests: { cpu: 500m, memory: 256Mi }
      limits: { memory: 1Gi }
    # With load balancers, one is made for each of maxReplicas.
    autoscaling: { enabled: false, minReplicas: 2, maxReplicas: 6, cpuPercent: 60 }
  mbms-gateway:
    # An area is never split, so more replicas than areas gain nothing.
    autoscaling: { enabled: false, minReplicas: 2, maxReplicas: 4, cpuPercent: 60 }
  registration: {}
  call-control: {}
  floor-control: {}
  paging: {}
  admin: {}

# What the services listen on. Use "::" where pods have only IPv6.
bindHost: 0.0.0.0

nats:
  # Has the key nats-password, or nats.creds for external.auth "creds". The bundled NATS takes letters and digits.
  existingSecret: ''
  # Bundled, unless external.urls is given. More than one replica makes a cluster.
  image: nats:2.10.29-alpine
  replicas: 1
  resources:
    requests: { cpu: 100m, memory: 64Mi }
    limits: { memory: 512Mi }
  spread: ScheduleAnyway
  nodeSelector: {}
  tolerations: []
  external:
    # nats://host:4222 or tls://host:4222. The servers need a max_payload of 8 MB.
    urls: []
    # password, creds or none.
    auth: password
    user: mcptt
    tls:
      # Has ca.crt, for an authority that is not a public one.
      existingCaSecret: ''
      # A kubernetes.io/tls Secret with a client certificate.
      existingSecret: ''

redis:
  # Has the key redis-password, and redis-sentinel-password for external.sentinelAuth. The bundled Redis takes letters
  # and digits.
  existingSecret: ''
  # Bundled, unless external.urls is given. It is one server with one volume, so it does not survive its node.
  image: redis:7.2.11-alpine
  storage:
    size: 2Gi
    # The cluster's default class if empty.
    className: ''
  resources:
    requests: { cpu: 100m, memory: 128Mi }
    limits: { memory: 1Gi }
  nodeSelector: {}
  tolerations: []
  external:
    # redis://host:6379 or rediss://host:6379, of the server, the sentinels or some nodes of the cluster.
    urls: []
    # standalone, sentinel or cluster.
    mode: standalone
    # password or none.
    auth: password
    username: ''
    sentinelName: ''
    sentinelAuth: false
    tls:
      existingCaSecret: ''
      existingSecret: ''

# Only the ways in that are needed stay open. The way out is not restricted. The lists hold NetworkPolicy peers.
networkPolicy:
  enabled: true
  # Edges on the host's network reach NATS from their nodes' addresses, which no selector matches. Until you name those
  # (with the nodes' tunnel addresses, on an overlay), NATS's client port is guarded by its password alone.
  nodeCidrs: []
  # Who may reach the API and the WebSockets, beside "helm test", which on the host's network needs nodeCidrs too. Anybody if empty.
  apiFrom: []
  # Who may read metrics.
  metricsFrom:
    - namespaceSelector: {}

telemetry:
  otlp:
    # A collector's OTLP/HTTP address, such as http://collector:4318. Without it there are no traces.
    endpoint: ''
    sampleRatio: 0.1
    # Has the key otlp-headers, such as "authorization=Bearer%20...".
    existingSecret: ''
  # These two need the Prometheus Operator, and the labels by which your Prometheus selects them.
  podMonitor: { enabled: false, interval: 15s, labels: {} }
  prometheusRule: { enabled: false, labels: {} }
  # A ConfigMap for Grafana's sidecar.
  dashboard: { enabled: false, labels: { grafana_dashboard: '1' } }

test:
  # Where "helm test" sends SIP, as host:port. By default the Service NAME-sip. If media leaves the cluster to reach a
  # public address, SIP must do so too, or the edges see two sources: name the address that handsets use.
  server: ''

# "mcptt load" as a Job, for staging (docs/load.md). The report is in the log of its first pod.
load:
  # A number starts the Job NAME-load-NUMBER. Set it back to 0 before you change anything else.
  run: 0
  scenario: incident
  pods: 1
  # More flags, such as [--users=4000, --duration=300].
  args: []
  # Where the first pod listens for the others.
  port: 7400
  resources:
    requests: { cpu: '2', memory: 1Gi }
    limits: { memory: 4Gi }
  # Keep it off the nodes of the edges, or the two share their cores.
  nodeSelector: {}
  tolerations: []
