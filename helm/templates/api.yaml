apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ "admin") | nindent 2 }}
spec:
  {{- include "mcptt.serviceTarget" (list $ "admin") | nindent 2 }}
{{- $webSockets := ternary (list) (list "sip" "media") (empty (include "mcptt.hasWebSockets" $)) }}
{{- range $kind := $webSockets }}
{{- $edge := printf "%s-edge" $kind }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ $edge (printf "%s-ws" $kind)) | nindent 2 }}
spec:
  ports:
    - { name: websocket, protocol: TCP, port: {{ index $.Values.console (printf "%sPort" $kind) }}, targetPort: websocket }
  selector:
    {{- include "mcptt.selector" (list $ $edge) | nindent 4 }}
{{- end }}
{{- with .Values.api.ingress }}
{{- if .enabled }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "mcptt.metadata" (list $ "admin") | nindent 2 }}
  annotations: {{ toJson .annotations }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- if .existingSecret }}
  tls:
    - { hosts: [{{ quote .host }}], secretName: {{ quote .existingSecret }} }
  {{- end }}
  rules:
    - host: {{ quote .host }}
      http:
        paths:
          {{- range $webSockets }}
          - path: /{{ . }}
            pathType: Exact
            backend:
              service: { name: {{ include "mcptt.name" $ }}-{{ . }}-ws, port: { name: websocket } }
          {{- end }}
          - path: /
            pathType: Prefix
            backend:
              service: { name: {{ include "mcptt.name" $ }}-admin, port: { name: api } }
{{- end }}
{{- end }}
