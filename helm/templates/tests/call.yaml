{{- $prefix := include "mcptt.name" . }}
{{- $tls := .Values.api.tls.existingSecret }}
apiVersion: v1
kind: Pod
metadata:
  {{- include "mcptt.metadata" (list $ "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "mcptt.podBasics" 1000 | nindent 2 }}
  {{- include "mcptt.placement" (list $ .Values.serviceDefaults) | nindent 2 }}
  restartPolicy: Never
  {{- if eq .Values.edges.mode "hostNetwork" }}
  {{- /* A pod's address is masqueraded on the way to other nodes but not to its own, so two edges could see two. */}}
  hostNetwork: true
  dnsPolicy: ClusterFirstWithHostNet
  {{- end }}
  containers:
    - name: call
      {{- include "mcptt.container" $ | nindent 6 }}
      {{- include "mcptt.briefTaskResources" $ | nindent 6 }}
      command: [mcptt, check]
      args:
        - --url={{ if $tls }}https{{ else }}http{{ end }}://{{ $prefix }}-admin:{{ .Values.api.port }}
        - --server={{ .Values.test.server | default (printf "%s-sip:%v" $prefix .Values.sip.port) }}
      env:
        {{- include "mcptt.secretVariable" (list $ "MCPTT_ADMIN_TOKEN" .Values.auth.existingSecret "admin-token") | nindent 8 }}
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
