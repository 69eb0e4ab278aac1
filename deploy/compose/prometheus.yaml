global: { scrape_interval: 5s, evaluation_interval: 5s }
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: mcptt
    static_configs:
      # The dashboard and the alerts tell systems apart by this label.
      - labels: { namespace: compose }
        targets:
          - sip-edge:9464
          - media-edge:9464
          - registration:9464
          - call-control:9464
          - floor-control:9464
          - mbms-gateway:9464
          - paging:9464
          - admin:9464
