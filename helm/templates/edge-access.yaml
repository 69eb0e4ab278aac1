{{- /* What an edge's init container needs to look up its public address. */ -}}
{{- $edge := include "mcptt.service" (list $ "sip-edge") | fromYaml }}
{{- if $edge.looksUpAddress }}
{{- $prefix := include "mcptt.name" . }}
{{- $kind := ternary "Role" "ClusterRole" $edge.balanced }}
{{- $role := ternary (printf "%s-edge" $prefix) (printf "%s-edge.%s" $prefix .Release.Namespace) $edge.balanced }}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "mcptt.metadata" (list $ "edge") | nindent 2 }}
automountServiceAccountToken: false
{{- range $object := list $kind (print $kind "Binding") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $object }}
metadata:
  name: {{ $role }}
  {{- if $edge.balanced }}
  namespace: {{ quote $.Release.Namespace }}
  {{- end }}
  labels:
    {{- include "mcptt.labels" (list $ "edge") | nindent 4 }}
{{- if ne $object $kind }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ $role }} }
subjects:
  - { kind: ServiceAccount, name: {{ $prefix }}-edge, namespace: {{ quote $.Release.Namespace }} }
{{- else if $edge.balanced }}
rules:
  - apiGroups: ['']
    resources: [services]
    verbs: [get]
    resourceNames:
      {{- range $name := list "sip-edge" "media-edge" }}
      {{- range until (include "mcptt.service" (list $ $name) | fromYaml | dig "most" 0 | int) }}
      - {{ $prefix }}-{{ $name }}-{{ . }}
      {{- end }}
      {{- end }}
{{- else }}
rules:
  - { apiGroups: [''], resources: [nodes], verbs: [get] }
{{- end }}
{{- end }}
{{- end }}
