{{- if not .Values.redis.external.urls }}
apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ "redis") | nindent 2 }}
spec:
  clusterIP: None
  ports:
    - { name: redis, port: 6379 }
  selector:
    {{- include "mcptt.selector" (list $ "redis") | nindent 4 }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "mcptt.metadata" (list $ "redis") | nindent 2 }}
spec:
  replicas: 1
  serviceName: {{ include "mcptt.name" . }}-redis
  selector:
    matchLabels:
      {{- include "mcptt.selector" (list $ "redis") | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "mcptt.selector" (list $ "redis") | nindent 8 }}
    spec:
      {{- include "mcptt.podBasics" 999 | nindent 6 }}
      {{- include "mcptt.placement" (list $ .Values.redis) | nindent 6 }}
      containers:
        - name: redis
          image: {{ quote .Values.redis.image }}
          {{- include "mcptt.containerSecurity" . | nindent 10 }}
          {{- /* The password goes by standard input, since anyone on the node can read a command line. */}}
          command:
            - sh
            - -c
            - |
              exec redis-server - <<END
              port 6379
              dir /data
              appendonly yes
              appendfsync always
              save ""
              requirepass "$REDISCLI_AUTH"
              END
          env:
            {{- include "mcptt.secretVariable" (list $ "REDISCLI_AUTH" .Values.redis.existingSecret "redis-password") | nindent 12 }}
          ports:
            - { name: redis, containerPort: 6379 }
          livenessProbe:
            tcpSocket: { port: redis }
          readinessProbe:
            exec: { command: [sh, -c, 'redis-cli ping | grep -q PONG'] }
            periodSeconds: 2
          resources: {{ toJson .Values.redis.resources }}
          volumeMounts:
            - { name: data, mountPath: /data }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.redis.storage.className }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: { storage: {{ quote .Values.redis.storage.size }} }
{{- end }}
