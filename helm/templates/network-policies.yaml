{{/* A selector of this release's pods. Takes (list $ components). */}}
{{- define "mcptt.podsOf" -}}
{{- $among := dict "key" "app.kubernetes.io/component" "operator" "In" "values" (last .) -}}
{{- dict "matchLabels" (include "mcptt.releaseSelector" (first .) | fromYaml) "matchExpressions" (list $among) | toJson -}}
{{- end }}

{{/* Closes a component to all but the rules that follow. Takes (list $ component). */}}
{{- define "mcptt.policy" -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "mcptt.metadata" . | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "mcptt.selector" . | nindent 6 }}
  policyTypes: [Ingress]
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $services := keys .Values.services | sortAlpha }}
{{- $onHost := eq .Values.edges.mode "hostNetwork" }}
{{- $nodes := list }}
{{- range ternary $policy.nodeCidrs (list) $onHost }}
{{- $nodes = append $nodes (dict "ipBlock" (dict "cidr" .)) }}
{{- end }}

{{- range $name := $services }}
{{- $service := include "mcptt.service" (list $ $name) | fromYaml }}
{{- if not $service.onHost }}
---
{{ include "mcptt.policy" (list $ $name) }}
  {{- if or $policy.metricsFrom $service.ports }}
  ingress:
    {{- with $policy.metricsFrom }}
    - ports: [{ protocol: TCP, port: {{ $service.healthPort }} }]
      from: {{ toJson . }}
    {{- end }}
    {{- with $service.ports }}
    - ports:
        {{- range . }}
        - { protocol: {{ .protocol }}, port: {{ .port }} }
        {{- end }}
      {{- if and (eq $name "admin") $policy.apiFrom }}
      from:
        - podSelector: {{ include "mcptt.podsOf" (list $ (list "test" "load")) }}
        {{- concat $nodes $policy.apiFrom | toYaml | nindent 8 }}
      {{- end }}
    {{- end }}
    {{- with $service.webSocketPort }}
    - ports: [{ protocol: TCP, port: {{ . }} }]
      {{- with $policy.apiFrom }}
      from: {{ toJson . }}
      {{- end }}
    {{- end }}
  {{- end }}
{{- end }}
{{- end }}

{{- if not .Values.nats.external.urls }}
---
{{ include "mcptt.policy" (list $ "nats") }}
  ingress:
    - ports: [{ protocol: TCP, port: 4222 }]
      {{- if or (not $onHost) $nodes }}
      from:
        - podSelector: {{ include "mcptt.podsOf" (list $ $services) }}
        {{- range $nodes }}
        - {{ toJson . }}
        {{- end }}
      {{- end }}
    - ports: [{ protocol: TCP, port: 6222 }]
      from:
        - podSelector: {{ include "mcptt.podsOf" (list $ (list "nats")) }}
{{- end }}

{{- if not .Values.redis.external.urls }}
---
{{ include "mcptt.policy" (list $ "redis") }}
  ingress:
    - ports: [{ protocol: TCP, port: 6379 }]
      from:
        - podSelector: {{ include "mcptt.podsOf" (list $ (without $services "sip-edge" "media-edge")) }}
{{- end }}

{{- if .Values.radio.enabled }}
---
{{ include "mcptt.policy" (list $ "radio") }}
  ingress:
    - ports: [{ protocol: UDP, port: 5104 }]
    - ports: [{ protocol: TCP, port: 3868 }, { protocol: UDP, port: 5260, endPort: 5459 }]
      from:
        - podSelector: {{ include "mcptt.podsOf" (list $ (list "mbms-gateway")) }}
{{- end }}
{{- end }}
