# Prometheus rules. docs/monitoring.md says of each what it means and what to do.
# `namespace` keeps several installations apart. Where Prometheus adds no such label, it does no harm.
groups:
  - name: mcptt-kpis
    rules:
      - alert: McpttAccessSlow
        expr: |
          sum by (namespace) (rate(mcptt_floor_access_seconds_bucket{queued="false", le="0.3"}[5m]))
            / sum by (namespace) (rate(mcptt_floor_access_seconds_count{queued="false"}[5m])) < 0.95
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Only {{ $value | humanizePercentage }} of floor grants take 300 ms or less; 95% must.
      - alert: McpttUrgentAccessSlow
        expr: |
          sum by (namespace) (rate(mcptt_floor_access_seconds_bucket{queued="false", urgency=~"emergency|imminent-peril", le="0.3"}[15m]))
            / sum by (namespace) (rate(mcptt_floor_access_seconds_count{queued="false", urgency=~"emergency|imminent-peril"}[15m])) < 0.99
        labels: { severity: critical }
        annotations:
          summary: Only {{ $value | humanizePercentage }} of urgent floor grants take 300 ms or less; 99% must.
      - alert: McpttSetUpSlow
        # Prometheus 3 stores the bucket "1" as "1.0".
        expr: |
          sum by (namespace) (rate(mcptt_call_setup_seconds_bucket{queued="false", le=~"1|1.0"}[5m]))
            / sum by (namespace) (rate(mcptt_call_setup_seconds_count{queued="false"}[5m])) < 0.95
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Only {{ $value | humanizePercentage }} of calls are set up within 1 s.
      - alert: McpttFramesLost
        expr: |
          sum by (namespace, instance) (rate(mcptt_media_frames_lost_total[5m]))
            / sum by (namespace, instance) (rate(mcptt_media_frames_lost_total[5m]) + rate(mcptt_media_frames_received_total[5m])) > 0.02
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value | humanizePercentage }} of the voice that talkers send to {{ $labels.instance }} does not arrive.'
      - alert: McpttVoiceDropped
        expr: |
          sum by (namespace, instance) (rate(mcptt_media_packets_unsent_total[5m]))
            + sum by (namespace, instance) (rate(mcptt_media_packets_dropped_total{cause=~"listener-too-late|stale-burst"}[5m]))
            > 0.01 * sum by (namespace, instance) (rate(mcptt_media_packets_sent_total[5m]))
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} drops more than 1% of the packets that listeners should get.'

  - name: mcptt-capacity
    rules:
      - alert: McpttCallsRefused
        expr: |
          sum by (namespace, cause) (increase(mcptt_call_refusals_total{cause=~"unavailable|no-bearers|queue-full|queue-timeout"}[10m])) > 3
        labels: { severity: critical }
        annotations:
          summary: Calls are refused with the cause {{ $labels.cause }}.
      - alert: McpttFloorQueuesOverflow
        expr: sum by (namespace, cause) (increase(mcptt_floor_refusals_total{cause=~"queue-full|queue-timeout"}[10m])) > 10
        labels: { severity: warning }
        annotations:
          summary: Requests for the floor are denied with the cause {{ $labels.cause }}.
      - alert: McpttBearersScarce
        expr: max by (namespace, area) (mcptt_unicast_bearers_used / mcptt_unicast_bearers_limit) > 0.9
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Area {{ $labels.area }} uses {{ $value | humanizePercentage }} of its unicast bearers.
      - alert: McpttBroadcastFaults
        expr: sum by (namespace, cause) (increase(mcptt_mbms_faults_total[5m])) > 0
        for: 6m
        labels: { severity: warning }
        annotations:
          summary: Broadcast bearers keep failing with the cause {{ $labels.cause }}.
      - alert: McpttPagesDropped
        expr: sum by (namespace, outcome) (increase(mcptt_pages_total{outcome=~"overflow|no-bearer"}[10m])) > 10
        labels: { severity: warning }
        annotations:
          summary: Pages end with the outcome {{ $labels.outcome }}, so idle handsets wake late.

  - name: mcptt-services
    rules:
      - alert: McpttServiceDown
        expr: |
          max by (namespace, component) (max_over_time(mcptt_ready[1d]))
            unless max by (namespace, component) (mcptt_ready) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No replica of {{ $labels.component }} is ready.
      - alert: McpttRequestsFailing
        expr: sum by (namespace, peer) (increase(mcptt_bus_failures_total[2m])) > 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: Requests to {{ $labels.peer }} keep failing.
      - alert: McpttReplicaBusy
        expr: rate(mcptt_process_cpu_seconds_total[5m]) > 0.7
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} uses {{ $value | humanizePercentage }} of a core, and cannot use much more than one.'
      - alert: McpttErrorsLogged
        expr: increase(mcptt_log_errors_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} has logged errors.'
