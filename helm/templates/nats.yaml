{{- define "mcptt.natsConfig" -}}
port: 4222
http_port: 8222
server_name: $POD_NAME
max_payload: 8MB
write_deadline: "2s"
authorization { user: mcptt, password: $QUOTED_PASSWORD }
{{- if gt (int .Values.nats.replicas) 1 }}
cluster {
  name: mcptt
  port: 6222
  no_advertise: true
  authorization { user: route, password: $QUOTED_PASSWORD }
  routes: [
    {{- range until (int .Values.nats.replicas) }}
    $ROUTE_{{ . }}
    {{- end }}
  ]
}
{{- end }}
{{- end }}

{{- if not .Values.nats.external.urls }}
{{- $name := printf "%s-nats" (include "mcptt.name" .) }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "mcptt.metadata" (list $ "nats") | nindent 2 }}
data:
  nats.conf: |
    {{- include "mcptt.natsConfig" . | nindent 4 }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ "nats") | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  ports:
    - { name: client, port: 4222 }
    - { name: cluster, port: 6222 }
  selector:
    {{- include "mcptt.selector" (list $ "nats") | nindent 4 }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "mcptt.metadata" (list $ "nats") | nindent 2 }}
spec:
  replicas: {{ .Values.nats.replicas }}
  serviceName: {{ $name }}
  podManagementPolicy: Parallel
  minReadySeconds: 5
  selector:
    matchLabels:
      {{- include "mcptt.selector" (list $ "nats") | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "mcptt.selector" (list $ "nats") | nindent 8 }}
      annotations:
        checksum/config: {{ include "mcptt.natsConfig" . | sha256sum | quote }}
    spec:
      {{- include "mcptt.podBasics" 1000 | nindent 6 }}
      {{- include "mcptt.placement" (list $ .Values.nats) | nindent 6 }}
      {{- include "mcptt.spread" (list $ "nats" .Values.nats.spread) | nindent 6 }}
      containers:
        - name: nats
          image: {{ quote .Values.nats.image }}
          {{- include "mcptt.containerSecurity" . | nindent 10 }}
          command: [nats-server, --config, /etc/nats/nats.conf]
          env:
            - name: POD_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            {{- include "mcptt.secretVariable" (list $ "PASSWORD" .Values.nats.existingSecret "nats-password") | nindent 12 }}
            {{- /* NATS parses a variable as it does its file, and would take a leading digit for a number. */}}
            - { name: QUOTED_PASSWORD, value: '"$(PASSWORD)"' }
            {{- range until (int .Values.nats.replicas) }}
            - { name: ROUTE_{{ . }}, value: '"nats://route:$(PASSWORD)@{{ $name }}-{{ . }}.{{ $name }}:6222"' }
            {{- end }}
          ports:
            - { name: client, containerPort: 4222 }
            - { name: cluster, containerPort: 6222 }
            - { name: monitor, containerPort: 8222 }
          livenessProbe:
            httpGet: { path: /healthz, port: monitor }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /healthz, port: monitor }
            periodSeconds: 2
          resources: {{ toJson .Values.nats.resources }}
          volumeMounts:
            - { name: config, mountPath: /etc/nats, readOnly: true }
      volumes:
        - { name: config, configMap: { name: {{ $name }} } }
---
{{ include "mcptt.disruptionBudget" (list $ "nats") }}
{{- end }}
