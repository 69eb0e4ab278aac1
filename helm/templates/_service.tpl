{{/* A service's values with the defaults filled in, and what follows from them, as YAML. Takes (list $ name). */}}
{{- define "mcptt.service" -}}
{{- $ := first . -}}
{{- $name := last . -}}
{{- $service := deepCopy $.Values.serviceDefaults -}}
{{- range $key, $value := index $.Values.services $name -}}
{{- $_ := set $service $key $value -}}
{{- end -}}
{{- $isEdge := hasSuffix "-edge" $name -}}
{{- $mode := ternary $.Values.edges.mode "podNetwork" $isEdge -}}
{{- $autoscaled := dig "autoscaling" "enabled" false $service -}}
{{- $_ := set $service "name" $name -}}
{{- $_ = set $service "isEdge" $isEdge -}}
{{- $_ = set $service "onHost" (eq $mode "hostNetwork") -}}
{{- $_ = set $service "balanced" (eq $mode "loadBalancer") -}}
{{- $_ = set $service "looksUpAddress" (or $service.balanced (and $service.onHost $.Values.edges.publicAddress)) -}}
{{- $_ = set $service "autoscaled" $autoscaled -}}
{{- $_ = set $service "fewest" (ternary (dig "autoscaling" "minReplicas" 0 $service) $service.replicas $autoscaled) -}}
{{- $_ = set $service "most" (ternary (dig "autoscaling" "maxReplicas" 0 $service) $service.replicas $autoscaled) -}}
{{- $_ = set $service "ports" (include "mcptt.ports" . | fromYamlArray) -}}
{{- if and $isEdge (include "mcptt.hasWebSockets" $) -}}
{{- $_ = set $service "webSocketPort" (index $.Values.console (replace "-edge" "Port" $name)) -}}
{{- end -}}
{{- toYaml $service -}}
{{- end }}

{{/* Not empty if browsers can talk. An upgrade with --reuse-values may have no console at all. */}}
{{- define "mcptt.hasWebSockets" -}}
{{- if (.Values.console).voice }}yes{{ end -}}
{{- end }}

{{/* The ports on which a service takes traffic from outside. Takes (list $ name). */}}
{{- define "mcptt.ports" -}}
{{- $values := (first .).Values -}}
{{- if eq (last .) "sip-edge" }}
- { name: sip-udp, protocol: UDP, port: {{ $values.sip.port }} }
- { name: sip-tcp, protocol: TCP, port: {{ $values.sip.port }} }
{{- if $values.sip.tls.existingSecret }}
- { name: sip-tls, protocol: TCP, port: {{ $values.sip.tls.port }} }
{{- end }}
{{- else if eq (last .) "media-edge" }}
{{- range $lane := until (int $values.media.lanes) }}
- { name: speech-{{ $lane }}, protocol: UDP, port: {{ add $values.media.port (mul 4 $lane) }} }
- { name: floor-{{ $lane }}, protocol: UDP, port: {{ add $values.media.port (mul 4 $lane) 2 }} }
{{- end }}
{{- else if eq (last .) "admin" }}
- { name: api, protocol: TCP, port: {{ $values.api.port }} }
{{- end }}
{{- end }}

{{/* The ports and the selector of a Service. Takes (list $ name). */}}
{{- define "mcptt.serviceTarget" -}}
ports:
  {{- range include "mcptt.ports" . | fromYamlArray }}
  - { name: {{ .name }}, protocol: {{ .protocol }}, port: {{ .port }}, targetPort: {{ .name }} }
  {{- end }}
selector:
  {{- include "mcptt.selector" . | nindent 2 }}
{{- end }}

{{/* The Secrets that a service reads as files, by their folder under /etc/mcptt. Takes (list $ service). */}}
{{- define "mcptt.secretFolders" -}}
{{- $values := (first .).Values -}}
{{- $service := last . -}}
{{- with $values.nats.external }}
{{- if .urls }}
nats-ca: {{ quote .tls.existingCaSecret }}
nats-tls: {{ quote .tls.existingSecret }}
nats: {{ ternary $values.nats.existingSecret "" (eq .auth "creds") | quote }}
{{- end }}
{{- end }}
{{- with $values.redis.external }}
{{- if and .urls (not $service.isEdge) }}
redis-ca: {{ quote .tls.existingCaSecret }}
redis-tls: {{ quote .tls.existingSecret }}
{{- end }}
{{- end }}
{{- if $service.webSocketPort }}
ws-tls: {{ quote $values.api.tls.existingSecret }}
{{- end }}
{{- if eq $service.name "sip-edge" }}
tls: {{ quote $values.sip.tls.existingSecret }}
{{- else if eq $service.name "admin" }}
tls: {{ quote $values.api.tls.existingSecret }}
{{- end }}
{{- end }}

{{/* The name of the ConfigMap that has the fleet, if there is one. */}}
{{- define "mcptt.fleetConfigMap" -}}
{{- if .Values.fleet.content }}{{ include "mcptt.name" . }}-fleet{{ else }}{{ .Values.fleet.existingConfigMap }}{{ end -}}
{{- end }}
