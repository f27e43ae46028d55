# An example. List every instance, workers too, and put a key with the read role in the file.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: tributary
    authorization:
      credentials_file: /run/secrets/tributary-read-key
    static_configs:
      - targets: ['hub:8080']
