{{- /* Values that the schema allows one by one, but that cannot work together. */ -}}
{{- with .Values }}
{{- if and .nats.external.urls (ne .nats.external.auth "none") (not .nats.existingSecret) }}
{{- fail "An external NATS needs nats.existingSecret, or nats.external.auth: none." }}
{{- end }}
{{- if and .redis.external.urls (or (ne .redis.external.auth "none") .redis.external.sentinelAuth) (not .redis.existingSecret) }}
{{- fail "An external Redis needs redis.existingSecret, or redis.external.auth: none." }}
{{- end }}
{{- if and (ne .redis.external.mode "standalone") (not .redis.external.urls) }}
{{- fail "redis.external.mode needs redis.external.urls: the bundled Redis is one server." }}
{{- end }}
{{- if and (eq .redis.external.mode "sentinel") (not .redis.external.sentinelName) }}
{{- fail "Redis Sentinel needs redis.external.sentinelName." }}
{{- end }}
{{- if and .oidc.issuer (not .oidc.audience) }}
{{- fail "oidc.issuer needs oidc.audience." }}
{{- end }}
{{- if and .oidc.clientId (not (and .oidc.issuer (or .oidc.publicUrl .api.ingress.enabled))) }}
{{- fail "oidc.clientId needs oidc.issuer, and oidc.publicUrl or api.ingress." }}
{{- end }}
{{- if and .api.ingress.enabled (not .api.ingress.host) }}
{{- fail "api.ingress needs a host." }}
{{- end }}
{{- if and .radio.enabled .bmsc.address }}
{{- fail "Choose between radio.enabled and bmsc.address." }}
{{- end }}
{{- if and .fleet.content .fleet.existingConfigMap }}
{{- fail "Choose between fleet.content and fleet.existingConfigMap." }}
{{- end }}
{{- end }}
{{- range $name, $_ := .Values.services }}
{{- $service := include "mcptt.service" (list $ $name) | fromYaml }}
{{- if and $service.balanced (lt (int $service.fewest) 2) }}
{{- fail (printf "Behind load balancers %s needs two replicas, so that one runs while the other is replaced." $name) }}
{{- end }}
{{- if gt (int $service.fewest) (int $service.most) }}
{{- fail (printf "The minReplicas of %s is above its maxReplicas." $name) }}
{{- end }}
{{- end }}
