# The workers' scrape job must be named hushgraph.
groups:
  - name: hushgraph
    rules:
      - alert: HushgraphNoWorkers
        expr: absent(up{job="hushgraph"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker answers.
          runbook: docs/operations.md#hushgraphnoworkers

      - alert: HushgraphWorkerDown
        expr: up{job="hushgraph"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Worker {{ $labels.instance }} does not answer.
          runbook: docs/operations.md#hushgraphworkerdown

      # A failing graph is retried, and is not "stopped" during each try.
      - alert: HushgraphGraphStopped
        expr: max by (graph) (max_over_time(hushgraph_graph_stopped[2m])) == 1
        labels: {severity: critical}
        annotations:
          summary: Graph {{ $labels.graph }} has stopped.
          runbook: docs/operations.md#hushgraphgraphstopped

      - alert: HushgraphGraphNotRunning
        expr: |
          max by (graph) (hushgraph_graph_ready) == 0
          unless max by (graph) (hushgraph_graph_stopped) == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker is running graph {{ $labels.graph }}.
          runbook: docs/operations.md#hushgraphgraphnotrunning

      # A time window owes a release each hop, counted from the worker's start until its first.
      # A count window owes nothing while its input is silent, so unread input has to be waiting.
      - alert: HushgraphStalled
        expr: |
          time() - max by (graph) (
            hushgraph_last_release_timestamp_seconds > 0
            or hushgraph_last_release_timestamp_seconds
              + on (job, instance) group_left () process_start_time_seconds
          ) > 2 * max by (graph) (hushgraph_hop_seconds > 0) + 300
          or
          max by (graph) (min_over_time(hushgraph_consumer_lag[10m])) > 0
            and sum by (graph) (increase(hushgraph_events_total[10m])) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Graph {{ $labels.graph }} is making no progress.
          runbook: docs/operations.md#hushgraphstalled

      - alert: HushgraphLagging
        expr: max by (graph) (hushgraph_consumer_lag) > 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Graph {{ $labels.graph }} is behind its input.
          runbook: docs/operations.md#hushgraphlagging

      - alert: HushgraphLateEvents
        expr: |
          sum by (graph) (rate(hushgraph_events_total{outcome="late"}[15m]))
            / sum by (graph) (rate(hushgraph_events_total{outcome!="skipped"}[15m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of the events of graph {{ $labels.graph }} are late and dropped.
          runbook: docs/operations.md#hushgraphlateevents

      - alert: HushgraphRejectedEvents
        expr: |
          sum by (graph) (rate(hushgraph_events_total{outcome="rejected"}[15m]))
            / sum by (graph) (rate(hushgraph_events_total{outcome!="skipped"}[15m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of the events of graph {{ $labels.graph }} are rejected.
          runbook: docs/operations.md#hushgraphrejectedevents

      - alert: HushgraphFrequentRecoveries
        expr: sum by (graph) (increase(hushgraph_recoveries_total[15m])) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Graph {{ $labels.graph }} keeps being interrupted.
          runbook: docs/operations.md#hushgraphfrequentrecoveries

      - alert: HushgraphMostEventsLost
        expr: max by (graph, kind) (hushgraph_trouble{kind=~"rejected|late"}) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Most events of graph {{ $labels.graph }} are {{ $labels.kind }}.
          runbook: docs/operations.md#hushgraphmosteventslost

      - alert: HushgraphNoProgress
        expr: max by (graph, kind) (hushgraph_trouble{kind="no_progress"}) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Graph {{ $labels.graph }} keeps recovering without progress.
          runbook: docs/operations.md#hushgraphnoprogress

      - alert: HushgraphMaxVertices
        expr: max by (graph, kind) (hushgraph_trouble{kind="max_vertices"}) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Graph {{ $labels.graph }} has reached max_vertices, and admits no more names.
          runbook: docs/operations.md#hushgraphmaxvertices

      - alert: HushgraphTrouble
        expr: |
          max by (graph, kind) (hushgraph_trouble{kind!~"rejected|late|no_progress|max_vertices"}) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Graph {{ $labels.graph }} reports trouble with its {{ $labels.kind }}.
          runbook: docs/operations.md#hushgraphtrouble
