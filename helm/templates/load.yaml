{{- with .Values.load }}
{{- if .run }}
{{- $prefix := include "mcptt.name" $ }}
{{- $job := printf "%s-load-%v" $prefix .run }}
{{- $tls := $.Values.api.tls.existingSecret }}
{{- /* Gives each pod a name, by which the others find the first. */}}
apiVersion: v1
kind: Service
metadata:
  {{- include "mcptt.metadata" (list $ "load") | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  ports:
    - { name: lead, port: {{ .port }} }
  selector:
    {{- include "mcptt.selector" (list $ "load") | nindent 4 }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "mcptt.metadata" (list $ "load" (printf "load-%v" .run)) | nindent 2 }}
spec:
  completionMode: Indexed
  completions: {{ .pods }}
  parallelism: {{ .pods }}
  {{- /* A missed limit is a result, and no reason to try again. */}}
  backoffLimit: 0
  template:
    metadata:
      labels:
        {{- include "mcptt.selector" (list $ "load") | nindent 8 }}
    spec:
      {{- include "mcptt.podBasics" 1000 | nindent 6 }}
      {{- include "mcptt.placement" (list $ .) | nindent 6 }}
      restartPolicy: Never
      subdomain: {{ $prefix }}-load
      {{- /* Time to remove the test users. */}}
      terminationGracePeriodSeconds: 120
      {{- if eq $.Values.edges.mode "hostNetwork" }}
      {{- /* As for "helm test": both edges have to see one source address. */}}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      {{- end }}
      containers:
        - name: load
          {{- include "mcptt.container" $ | nindent 10 }}
          command: [mcptt, load, {{ .scenario }}]
          args:
            - --url={{ if $tls }}https{{ else }}http{{ end }}://{{ $prefix }}-admin:{{ $.Values.api.port }}
            - --pods={{ .pods }}
            - --lead={{ $job }}-0.{{ $prefix }}-load:{{ .port }}
            {{- if $.Values.radio.enabled }}
            - --radio={{ $prefix }}-air:5104
            {{- end }}
            {{- range .args }}
            - {{ quote . }}
            {{- end }}
          resources: {{ toJson .resources }}
          env:
            {{- include "mcptt.secretVariable" (list $ "MCPTT_ADMIN_TOKEN" $.Values.auth.existingSecret "admin-token") | nindent 12 }}
      {{- if $tls }}
            - { name: NODE_EXTRA_CA_CERTS, value: /etc/mcptt/ca/ca.crt }
          volumeMounts:
            - { name: ca, mountPath: /etc/mcptt/ca, readOnly: true }
      volumes:
        - name: ca
          secret:
            secretName: {{ quote $tls }}
            optional: true
            items: [{ key: ca.crt, path: ca.crt }]
      {{- end }}
{{- end }}
{{- end }}
