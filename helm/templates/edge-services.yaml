{{- define "mcptt.loadBalancer" -}}
type: LoadBalancer
{{- /* Keeps the handset's address, by which its media is matched with its SIP. */}}
externalTrafficPolicy: Local
{{- with .className }}
loadBalancerClass: {{ quote . }}
{{- end }}
{{- with .sourceRanges }}
loadBalancerSourceRanges: {{ toJson . }}
{{- end }}
{{- end }}

{{- $balancer := .Values.edges.loadBalancer }}
{{- $balanced := eq .Values.edges.mode "loadBalancer" }}
apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ "sip-edge" "sip") | nindent 2 }}
  {{- if $balanced }}
  annotations: {{ toJson $balancer.annotations }}
  {{- end }}
spec:
  {{- if $balanced }}
  {{- include "mcptt.loadBalancer" $balancer | nindent 2 }}
  {{- end }}
  sessionAffinity: ClientIP
  {{- include "mcptt.serviceTarget" (list $ "sip-edge") | nindent 2 }}

{{- if $balanced }}
{{- range $name := list "sip-edge" "media-edge" }}
{{- $service := include "mcptt.service" (list $ $name) | fromYaml }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ $name) | nindent 2 }}
spec:
  clusterIP: None
  {{- include "mcptt.serviceTarget" (list $ $name) | nindent 2 }}
{{- range $index := until (int $service.most) }}
{{- $own := dict }}
{{- if lt $index (len $service.loadBalancerAnnotations) }}
{{- $own = index $service.loadBalancerAnnotations $index }}
{{- end }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ $name (printf "%s-%d" $name $index)) | nindent 2 }}
  annotations: {{ merge (dict) $own $balancer.annotations | toJson }}
spec:
  {{- include "mcptt.loadBalancer" $balancer | nindent 2 }}
  {{- /* A pod that is no longer ready still has calls to hand over. */}}
  publishNotReadyAddresses: true
  {{- include "mcptt.serviceTarget" (list $ $name) | nindent 2 }}
    statefulset.kubernetes.io/pod-name: {{ include "mcptt.name" $ }}-{{ $name }}-{{ $index }}
{{- end }}
{{- end }}
{{- end }}
