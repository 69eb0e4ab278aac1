{{- with .Values.fleet.content }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "mcptt.metadata" (list $ "admin" "fleet") | nindent 2 }}
data:
  fleet.yaml: |
    {{- toYaml . | nindent 4 }}
{{- end }}
