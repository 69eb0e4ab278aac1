{{/* The data of a service's ConfigMap. Takes (list $ service). */}}
{{- define "mcptt.settings" -}}
{{- $ := first . -}}
{{- $all := dict -}}
{{- range list (include "mcptt.derivedSettings" . | fromYaml) $.Values.serviceDefaults.settings (last .).settings -}}
{{- range $variable, $value := . -}}
{{- /* By way of JSON, since Helm would print a million as 1e+06. */ -}}
{{- $text := ternary (toString $value) (toJson $value) (kindIs "string" $value) -}}
{{- if $text }}{{ $_ := set $all $variable $text }}{{ end -}}
{{- end -}}
{{- end -}}
{{- toYaml $all -}}
{{- end }}

{{/* What follows from the values. Empty ones are left out afterwards. Takes (list $ service). */}}
{{- define "mcptt.derivedSettings" -}}
{{- $ := first . -}}
{{- $values := $.Values -}}
{{- $service := last . -}}
{{- $name := include "mcptt.name" $ -}}
MCPTT_BIND_HOST: {{ quote $values.bindHost }}
MCPTT_HEALTH_PORT: {{ $service.healthPort }}

{{- with $values.nats.external }}
{{- $urls := .urls }}
{{- if not $urls }}
{{- range until (int $values.nats.replicas) }}
{{- $urls = append $urls (printf "nats://%s-nats-%d.%s-nats:4222" $name . $name) }}
{{- end }}
{{- end }}
MCPTT_NATS_URL: {{ join "," $urls | quote }}
{{- if or (not .urls) (eq .auth "password") }}
MCPTT_NATS_USER: {{ ternary "mcptt" .user (empty .urls) | quote }}
{{- end }}
{{- end }}

{{- if not $service.isEdge }}
{{- with $values.redis.external }}
MCPTT_REDIS_URL: {{ join "," .urls | default (printf "redis://%s-redis:6379" $name) | quote }}
{{- if .urls }}
MCPTT_REDIS_MODE: {{ .mode }}
MCPTT_REDIS_USERNAME: {{ quote .username }}
MCPTT_REDIS_SENTINEL_NAME: {{ quote .sentinelName }}
{{- end }}
{{- end }}
{{- end }}

{{- range $folder, $secret := include "mcptt.secretFolders" . | fromYaml }}
{{- if $secret }}
{{- $prefix := printf "MCPTT_%s" (splitList "-" $folder | first | upper) }}
{{- if hasSuffix "tls" $folder }}
{{ $prefix }}_CERT_FILE: /etc/mcptt/{{ $folder }}/tls.crt
{{ $prefix }}_KEY_FILE: /etc/mcptt/{{ $folder }}/tls.key
{{- else if hasSuffix "ca" $folder }}
{{ $prefix }}_CA_FILE: /etc/mcptt/{{ $folder }}/ca.crt
{{- else }}
{{ $prefix }}_CREDS_FILE: /etc/mcptt/{{ $folder }}/nats.creds
{{- end }}
{{- end }}
{{- end }}

{{- with $values.telemetry.otlp }}
{{- if .endpoint }}
OTEL_EXPORTER_OTLP_ENDPOINT: {{ quote .endpoint }}
OTEL_TRACES_SAMPLER_ARG: {{ .sampleRatio }}
{{- end }}
{{- end }}

{{- if eq $service.name "sip-edge" }}
MCPTT_SIP_PORT: {{ $values.sip.port }}
MCPTT_SIP_WS_PORT: {{ $service.webSocketPort | default "" | quote }}
MCPTT_TRUSTED_PEERS: {{ join "," $values.sip.trustedPeers | quote }}
{{- if $values.sip.tls.existingSecret }}
MCPTT_SIP_TLS_PORT: {{ $values.sip.tls.port }}
{{- end }}
{{- else if eq $service.name "media-edge" }}
MCPTT_MEDIA_PORT: {{ $values.media.port }}
MCPTT_MEDIA_LANES: {{ $values.media.lanes }}
MCPTT_MEDIA_WS_PORT: {{ $service.webSocketPort | default "" | quote }}
{{- else if and (eq $service.name "registration") $values.oidc.issuer }}
MCPTT_OIDC_ISSUER: {{ quote $values.oidc.issuer }}
MCPTT_OIDC_AUDIENCE: {{ quote $values.oidc.audience }}
MCPTT_OIDC_JWKS_URL: {{ quote $values.oidc.jwksUrl }}
MCPTT_OIDC_ID_CLAIM: {{ quote $values.oidc.idClaim }}
{{- else if eq $service.name "mbms-gateway" }}
MCPTT_BMSC: {{ ternary (printf "%s-radio:3868" $name) $values.bmsc.address $values.radio.enabled | quote }}
MCPTT_BMSC_REALM: {{ quote $values.bmsc.realm }}
MCPTT_BMSC_HOST: {{ quote $values.bmsc.host }}
MCPTT_DIAMETER_REALM: {{ quote $values.bmsc.originRealm }}
{{- else if eq $service.name "admin" }}
MCPTT_HTTP_PORT: {{ $values.api.port }}
{{- if and (include "mcptt.hasWebSockets" $) (not $values.api.ingress.enabled) }}
{{- $scheme := ternary "ws" "wss" (empty $values.api.tls.existingSecret) }}
MCPTT_CONSOLE_SIP_URL: {{ $scheme }}://localhost:{{ $values.console.sipPort }}
MCPTT_CONSOLE_MEDIA_URL: {{ $scheme }}://localhost:{{ $values.console.mediaPort }}
{{- end }}
{{- if $values.oidc.clientId }}
MCPTT_OIDC_ISSUER: {{ quote $values.oidc.issuer }}
MCPTT_OIDC_CLIENT_ID: {{ quote $values.oidc.clientId }}
MCPTT_OIDC_PUBLIC_URL: {{ $values.oidc.publicUrl | default (printf "https://%s" $values.api.ingress.host) | quote }}
MCPTT_OIDC_SCOPE: {{ quote $values.oidc.scope }}
MCPTT_OIDC_ID_CLAIM: {{ quote $values.oidc.idClaim }}
{{- end }}
{{- if include "mcptt.fleetConfigMap" $ }}
MCPTT_FLEET_FILE: /etc/mcptt/fleet/fleet.yaml
{{- end }}
{{- end }}
{{- end }}

{{/* The secrets that a service needs, and no others. Takes (list $ service). */}}
{{- define "mcptt.secretVariables" -}}
{{- $ := first . -}}
{{- $service := last . -}}
{{- with $.Values.nats }}
{{- if or (not .external.urls) (eq .external.auth "password") }}
{{ include "mcptt.secretVariable" (list $ "MCPTT_NATS_PASSWORD" .existingSecret "nats-password") }}
{{- end }}
{{- end }}
{{- if not $service.isEdge }}
{{- with $.Values.redis }}
{{- if or (not .external.urls) (eq .external.auth "password") }}
{{ include "mcptt.secretVariable" (list $ "MCPTT_REDIS_PASSWORD" .existingSecret "redis-password") }}
{{- end }}
{{- if and .external.urls .external.sentinelAuth }}
{{ include "mcptt.secretVariable" (list $ "MCPTT_REDIS_SENTINEL_PASSWORD" .existingSecret "redis-sentinel-password") }}
{{- end }}
{{- end }}
{{- end }}
{{- if has $service.name (list "admin" "registration") }}
{{ include "mcptt.secretVariable" (list $ "MCPTT_TOKEN_SECRET" $.Values.auth.existingSecret "token-secret") }}
{{- end }}
{{- if eq $service.name "admin" }}
{{ include "mcptt.secretVariable" (list $ "MCPTT_ADMIN_TOKEN" $.Values.auth.existingSecret "admin-token") }}
{{- if and $.Values.oidc.clientId $.Values.oidc.existingSecret }}
{{ include "mcptt.secretVariable" (list $ "MCPTT_OIDC_CLIENT_SECRET" $.Values.oidc.existingSecret "oidc-client-secret") }}
{{- end }}
{{- end }}
{{- with $.Values.telemetry.otlp.existingSecret }}
{{ include "mcptt.secretVariable" (list $ "OTEL_EXPORTER_OTLP_HEADERS" . "otlp-headers") }}
{{- end }}
{{- end }}
