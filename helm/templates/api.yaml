apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ "admin") | nindent 2 }}
spec:
  {{- include "mcptt.serviceTarget" (list $ "admin") | nindent 2 }}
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
          - path: /
            pathType: Prefix
            backend:
              service: { name: {{ include "mcptt.name" $ }}-admin, port: { name: api } }
{{- end }}
{{- end }}
