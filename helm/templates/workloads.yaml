{{- $prefix := include "mcptt.name" . }}
{{- range $name, $_ := .Values.services }}
{{- $service := include "mcptt.service" (list $ $name) | fromYaml }}
{{- $settings := include "mcptt.settings" (list $ $service) }}
{{- $folders := include "mcptt.secretFolders" (list $ $service) | fromYaml }}
{{- $fleet := ternary (include "mcptt.fleetConfigMap" $) "" (eq $name "admin") }}
{{- $kind := ternary "StatefulSet" "Deployment" $service.balanced }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "mcptt.metadata" (list $ $name) | nindent 2 }}
data:
  {{- $settings | nindent 2 }}
---
apiVersion: apps/v1
kind: {{ $kind }}
metadata:
  {{- include "mcptt.metadata" (list $ $name) | nindent 2 }}
spec:
  {{- if not $service.autoscaled }}
  replicas: {{ $service.replicas }}
  {{- end }}
  minReadySeconds: 5
  {{- if $service.balanced }}
  serviceName: {{ $prefix }}-{{ $name }}
  podManagementPolicy: Parallel
  {{- else }}
  strategy:
    type: RollingUpdate
    {{- if and $service.onHost $.Values.edges.singleNode }}
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
    {{- else if and $service.onHost (gt (int $service.fewest) 1) }}
    {{- /* Every node's ports may be taken, and another replica is there to take the calls. */}}
    rollingUpdate: { maxSurge: 1, maxUnavailable: 1 }
    {{- else }}
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
    {{- end }}
  {{- end }}
  selector:
    matchLabels:
      {{- include "mcptt.selector" (list $ $name) | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "mcptt.selector" (list $ $name) | nindent 8 }}
        {{- with $service.podLabels }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      annotations:
        checksum/config: {{ print $settings (ternary (toJson $.Values.fleet) "" (eq $name "admin")) | sha256sum | quote }}
        {{- with $service.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      {{- include "mcptt.podBasics" 1000 | nindent 6 }}
      {{- include "mcptt.placement" (list $ $service) | nindent 6 }}
      {{- include "mcptt.spread" (list $ $name $service.spread) | nindent 6 }}
      terminationGracePeriodSeconds: {{ add $service.preStopSeconds 15 }}
      {{- if $service.onHost }}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      {{- end }}
      {{- if $service.looksUpAddress }}
      serviceAccountName: {{ $prefix }}-edge
      initContainers:
        - name: find-address
          {{- include "mcptt.container" $ | nindent 10 }}
          {{- include "mcptt.briefTaskResources" $ | nindent 10 }}
          {{- if $service.balanced }}
          args: [find-address, 'service/{{ $.Release.Namespace }}/$(NAME)', /run/mcptt/address.env]
          {{- else }}
          args: [find-address, 'node/$(NAME)', /run/mcptt/address.env]
          {{- end }}
          env:
            - name: NAME
              valueFrom: { fieldRef: { fieldPath: {{ ternary "metadata.name" "spec.nodeName" $service.balanced }} } }
          volumeMounts:
            - { name: address, mountPath: /run/mcptt }
            {{- include "mcptt.apiAccessMount" $ | nindent 12 }}
      {{- end }}
      containers:
        - name: {{ $name }}
          {{- include "mcptt.container" $ | nindent 10 }}
          args: [{{ $name }}{{ if $service.looksUpAddress }}, /run/mcptt/address.env{{ end }}]
          envFrom:
            - configMapRef: { name: {{ $prefix }}-{{ $name }} }
          env:
            - name: MCPTT_INSTANCE
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            {{- if and $service.isEdge (not $service.looksUpAddress) }}
            {{- /* On a node with several addresses, replies then come from the one that was given out. */}}
            - name: MCPTT_BIND_HOST
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            - name: MCPTT_ADVERTISED_HOST
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            {{- end }}
            {{- include "mcptt.secretVariables" (list $ $service) | trim | nindent 12 }}
          ports:
            - { name: health, protocol: TCP, containerPort: {{ $service.healthPort }} }
            {{- range $service.ports }}
            - { name: {{ .name }}, protocol: {{ .protocol }}, containerPort: {{ .port }} }
            {{- end }}
            {{- with $service.webSocketPort }}
            - { name: websocket, protocol: TCP, containerPort: {{ . }} }
            {{- end }}
          startupProbe:
            httpGet: { path: /livez, port: health }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /livez, port: health }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: health }
            periodSeconds: 2
            timeoutSeconds: 2
          lifecycle:
            preStop:
              exec: { command: [sleep, {{ quote $service.preStopSeconds }}] }
          resources: {{ toJson $service.resources }}
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            {{- if $service.looksUpAddress }}
            - { name: address, mountPath: /run/mcptt, readOnly: true }
            {{- end }}
            {{- if $fleet }}
            - { name: fleet, mountPath: /etc/mcptt/fleet, readOnly: true }
            {{- end }}
            {{- range $folder, $secret := $folders }}
            {{- if $secret }}
            - { name: {{ $folder }}, mountPath: /etc/mcptt/{{ $folder }}, readOnly: true }
            {{- end }}
            {{- end }}
      volumes:
        - { name: tmp, emptyDir: { sizeLimit: 256Mi } }
        {{- if $service.looksUpAddress }}
        - { name: address, emptyDir: { sizeLimit: 1Mi } }
        {{- include "mcptt.apiAccessVolume" $ | nindent 8 }}
        {{- end }}
        {{- if $fleet }}
        - { name: fleet, configMap: { name: {{ quote $fleet }} } }
        {{- end }}
        {{- range $folder, $secret := $folders }}
        {{- if $secret }}
        - { name: {{ $folder }}, secret: { secretName: {{ quote $secret }} } }
        {{- end }}
        {{- end }}
---
{{ include "mcptt.disruptionBudget" (list $ $name) }}
{{- if $service.autoscaled }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "mcptt.metadata" (list $ $name) | nindent 2 }}
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: {{ $kind }}, name: {{ $prefix }}-{{ $name }} }
  minReplicas: {{ $service.fewest }}
  maxReplicas: {{ $service.most }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: {{ $service.autoscaling.cpuPercent }} }
  behavior:
    {{- /* Talk comes in bursts, and each replica that goes has calls to hand over. */}}
    scaleDown:
      stabilizationWindowSeconds: 900
      policies: [{ type: Pods, value: 1, periodSeconds: 300 }]
{{- end }}
{{- end }}
