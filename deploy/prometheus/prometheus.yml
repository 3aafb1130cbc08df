global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # Found by DNS, so that every replica of a scaled service is scraped.
  - job_name: hinterland
    dns_sd_configs:
      - names: [gateway, barge, yard, router, matcher, links]
        type: A
        port: 8000
