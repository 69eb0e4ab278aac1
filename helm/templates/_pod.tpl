{{/* What every pod has. Takes the id of its user. */}}
{{- define "mcptt.podBasics" -}}
automountServiceAccountToken: false
{{- /* Else a Service called mcptt-sip would set MCPTT_SIP_PORT to a URL. */}}
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: {{ . }}
  runAsGroup: {{ . }}
  fsGroup: {{ . }}
  seccompProfile: { type: RuntimeDefault }
{{- end }}

{{- define "mcptt.containerSecurity" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
{{- end }}

{{/* What every container of our own image has. */}}
{{- define "mcptt.container" -}}
image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
imagePullPolicy: {{ .Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
{{ include "mcptt.containerSecurity" . }}
{{- end }}

{{- define "mcptt.briefTaskResources" -}}
resources:
  requests: { cpu: 50m, memory: 128Mi }
  limits: { memory: 384Mi }
{{- end }}

{{/* Where a pod may run, and how it gets its image there. Takes (list $ values). */}}
{{- define "mcptt.placement" -}}
imagePullSecrets: {{ toJson (first .).Values.imagePullSecrets }}
{{- range $key, $value := pick (last .) "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- if $value }}
{{ $key }}: {{ toJson $value }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes (list $ component whenUnsatisfiable). */}}
{{- define "mcptt.spread" -}}
{{- $selector := include "mcptt.selector" (initial .) -}}
topologySpreadConstraints:
  {{- range $key, $rule := dict "kubernetes.io/hostname" (last .) "topology.kubernetes.io/zone" "ScheduleAnyway" }}
  - topologyKey: {{ $key }}
    maxSkew: 1
    whenUnsatisfiable: {{ $rule }}
    {{- /* Neither a lost node nor the pods that are being replaced may count. */}}
    nodeTaintsPolicy: Honor
    matchLabelKeys: [pod-template-hash]
    labelSelector:
      matchLabels:
        {{- $selector | nindent 8 }}
  {{- end }}
{{- end }}

{{/* Takes (list $ component). A lone replica may go too, or it would block the drain of its node for ever. */}}
{{- define "mcptt.disruptionBudget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "mcptt.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "mcptt.selector" . | nindent 6 }}
{{- end }}

{{/* The volume of the few containers that call the Kubernetes API. No other sees a token. */}}
{{- define "mcptt.apiAccessVolume" -}}
- name: api-access
  projected:
    sources:
      - serviceAccountToken: { path: token, expirationSeconds: 600 }
      - configMap:
          name: kube-root-ca.crt
          items: [{ key: ca.crt, path: ca.crt }]
{{- end }}

{{- define "mcptt.apiAccessMount" -}}
- { name: api-access, mountPath: /var/run/secrets/kubernetes.io/serviceaccount, readOnly: true }
{{- end }}
