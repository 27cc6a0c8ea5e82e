# Alert rules for Prometheus. They expect the gateway to be scraped as the job `millplan`.
groups:
  - name: millplan
    rules:
      - alert: MillplanGatewayDown
        expr: up{job="millplan"} == 0 or absent(up{job="millplan"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The gateway gives no metrics. Check that it runs, and Prometheus's key.

      - alert: MillplanServiceDown
        expr: millplan_service_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} or its database does not answer. /readyz says which."

      - alert: MillplanNoWorker
        expr: millplan_live_workers == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} takes jobs, and has no worker to solve them."

      - alert: MillplanJobWaitsTooLong
        expr: millplan_oldest_queued_seconds > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A job of {{ $labels.model }} has waited over 15 minutes. Add workers, or check Redis."

      - alert: MillplanSolvesDie
        expr: increase(millplan_deaths_total[30m]) > 1.5
        labels: {severity: warning}
        annotations:
          summary: "Solves of {{ $labels.model }} keep dying. Check the workers' memory and logs."

      - alert: MillplanJobsFail
        expr: increase(millplan_jobs_total{outcome="failed"}[30m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A job of {{ $labels.model }} has failed. GET /jobs?state=failed says why."

      - alert: MillplanCallbacksFail
        expr: increase(millplan_callbacks_total{outcome="failed"}[10m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Callbacks of {{ $labels.model }} keep failing. The log's `callback failed` says why."

      - alert: MillplanCallbackAbandoned
        expr: increase(millplan_callbacks_total{outcome="abandoned"}[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "A callback of {{ $labels.model }} was given up. Its receiver never heard of the job's end."
