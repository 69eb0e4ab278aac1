{{- /*
A template that made the secrets would differ at each render, and "lookup" finds nothing under Argo CD. So a Job makes
them. It may create a Secret, but can neither read nor change one, and its account goes when it is done.
*/ -}}
{{- define "mcptt.secretsHook" -}}
{{ include "mcptt.metadata" (list (first .) "make-secrets") }}
annotations:
  helm.sh/hook: pre-install,pre-upgrade
  helm.sh/hook-weight: {{ last . | quote }}
  helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{- end }}

{{- $prefix := include "mcptt.name" . }}
{{- $nats := or .Values.nats.existingSecret .Values.nats.external.urls }}
{{- $redis := or .Values.redis.existingSecret .Values.redis.external.urls }}
{{- if not (and .Values.auth.existingSecret $nats $redis) }}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "mcptt.secretsHook" (list $ 0) | nindent 2 }}
automountServiceAccountToken: false
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "mcptt.secretsHook" (list $ 0) | nindent 2 }}
rules:
  - { apiGroups: [''], resources: [secrets], verbs: [create] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "mcptt.secretsHook" (list $ 1) | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $prefix }}-make-secrets }
subjects:
  - { kind: ServiceAccount, name: {{ $prefix }}-make-secrets, namespace: {{ quote .Release.Namespace }} }
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "mcptt.secretsHook" (list $ 2) | nindent 2 }}
spec:
  backoffLimit: 3
  template:
    metadata:
      labels:
        {{- include "mcptt.selector" (list $ "make-secrets") | nindent 8 }}
    spec:
      {{- include "mcptt.podBasics" 1000 | nindent 6 }}
      {{- include "mcptt.placement" (list $ .Values.serviceDefaults) | nindent 6 }}
      serviceAccountName: {{ $prefix }}-make-secrets
      restartPolicy: Never
      containers:
        - name: make-secrets
          {{- include "mcptt.container" $ | nindent 10 }}
          {{- include "mcptt.briefTaskResources" $ | nindent 10 }}
          args: [make-secrets, secret/{{ .Release.Namespace }}/{{ $prefix }}-secrets]
          volumeMounts:
            {{- include "mcptt.apiAccessMount" $ | nindent 12 }}
      volumes:
        {{- include "mcptt.apiAccessVolume" $ | nindent 8 }}
{{- end }}
