{{- if .Values.radio.enabled }}
apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ "radio") | nindent 2 }}
spec:
  ports:
    - { name: mb2-c, port: 3868, targetPort: mb2-c }
  selector:
    {{- include "mcptt.selector" (list $ "radio") | nindent 4 }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ "radio" "air") | nindent 2 }}
spec:
  type: {{ .Values.radio.serviceType }}
  ports:
    - { name: air, protocol: UDP, port: 5104, targetPort: air }
  selector:
    {{- include "mcptt.selector" (list $ "radio") | nindent 4 }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "mcptt.metadata" (list $ "radio") | nindent 2 }}
spec:
  replicas: 1
  {{- /* Two would be two networks. */}}
  strategy: { type: Recreate }
  selector:
    matchLabels:
      {{- include "mcptt.selector" (list $ "radio") | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "mcptt.selector" (list $ "radio") | nindent 8 }}
    spec:
      {{- include "mcptt.podBasics" 1000 | nindent 6 }}
      {{- include "mcptt.placement" (list $ .Values.serviceDefaults) | nindent 6 }}
      containers:
        - name: radio
          {{- include "mcptt.container" $ | nindent 10 }}
          args: [radio]
          env:
            - { name: MCPTT_BIND_HOST, value: {{ quote .Values.bindHost }} }
          ports:
            - { name: mb2-c, containerPort: 3868 }
            - { name: control, containerPort: 5103 }
            - { name: air, protocol: UDP, containerPort: 5104 }
          livenessProbe:
            httpGet: { path: /readyz, port: control }
            initialDelaySeconds: 20
          readinessProbe:
            httpGet: { path: /readyz, port: control }
            periodSeconds: 2
          resources: {{ toJson .Values.radio.resources }}
{{- end }}
