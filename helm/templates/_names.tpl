{{/*
What all names begin with. A pod's name is its MCPTT_INSTANCE, which takes no dot. A Service's name begins with a
letter, and a StatefulSet's has at most 52 characters.
*/}}
{{- define "mcptt.name" -}}
{{- $name := .Values.fullnameOverride | default (ternary .Release.Name (printf "%s-mcptt" .Release.Name) (contains "mcptt" .Release.Name)) -}}
{{- $name = regexReplaceAll "^([0-9])" (replace "." "-" $name) "r${1}" -}}
{{- if gt (len $name) 36 -}}
{{ trunc 29 $name | trimSuffix "-" }}-{{ sha256sum $name | trunc 6 }}
{{- else -}}
{{ $name }}
{{- end -}}
{{- end }}

{{- define "mcptt.releaseSelector" -}}
app.kubernetes.io/name: mcptt
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* Takes (list $ component). */}}
{{- define "mcptt.selector" -}}
{{ include "mcptt.releaseSelector" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{/* Takes (list $ component). Pods get only the selector, so that a new chart version alone restarts none. */}}
{{- define "mcptt.labels" -}}
{{- $ := first . -}}
{{ include "mcptt.selector" . }}
app.kubernetes.io/version: {{ $.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" $.Chart.Name $.Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Takes (list $ component), or (list $ component suffix) where the name does not end in the component. */}}
{{- define "mcptt.metadata" -}}
{{- $ := first . -}}
name: {{ include "mcptt.name" $ }}-{{ last . }}
namespace: {{ $.Release.Namespace | quote }}
labels:
  {{- include "mcptt.labels" (list $ (index . 1)) | nindent 2 }}
{{- end }}

{{/* An environment variable from a Secret. Takes (list $ variable existingSecret key). */}}
{{- define "mcptt.secretVariable" -}}
- name: {{ index . 1 }}
  valueFrom:
    secretKeyRef:
      name: {{ index . 2 | default (printf "%s-secrets" (include "mcptt.name" (first .))) | quote }}
      key: {{ index . 3 }}
{{- end }}
