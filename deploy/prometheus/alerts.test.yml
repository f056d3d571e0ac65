# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: the last worker goes
    interval: 1m
    input_series:
      - series: up{job="hushgraph", instance="a"}
        values: 0x20
      - series: up{job="hushgraph", instance="b"}
        values: 1x10 0x10
    alert_rule_test:
      - {eval_time: 10m, alertname: HushgraphNoWorkers}
      - eval_time: 15m
        alertname: HushgraphNoWorkers
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No worker answers.
              runbook: docs/operations.md#hushgraphnoworkers

  - name: one worker stays away and another restarts
    interval: 1m
    input_series:
      - series: up{job="hushgraph", instance="a"}
        values: 1 0x20
      - series: up{job="hushgraph", instance="b"}
        values: 1x7 0 0 0 1x10
    alert_rule_test:
      - {eval_time: 4m, alertname: HushgraphWorkerDown}
      - eval_time: 10m
        alertname: HushgraphWorkerDown
        exp_alerts:
          - exp_labels: {severity: warning, job: hushgraph, instance: a}
            exp_annotations:
              summary: Worker a does not answer.
              runbook: docs/operations.md#hushgraphworkerdown

  - name: a graph stops on its owner
    interval: 1m
    input_series:
      - series: hushgraph_graph_stopped{graph="bad", instance="a"}
        values: 0x4 1x10
      - series: hushgraph_graph_stopped{graph="bad", instance="b"}
        values: 0x15
      - series: hushgraph_graph_stopped{graph="good", instance="a"}
        values: 0x15
    alert_rule_test:
      - {eval_time: 4m, alertname: HushgraphGraphStopped}
      - eval_time: 6m
        alertname: HushgraphGraphStopped
        exp_alerts:
          - exp_labels: {severity: critical, graph: bad}
            exp_annotations:
              summary: Graph bad has stopped.
              runbook: docs/operations.md#hushgraphgraphstopped

  - name: a graph has no owner, unlike one that moves or is stopped
    interval: 1m
    input_series:
      - series: hushgraph_graph_ready{graph="bad", instance="a"}
        values: 1 0x15
      - series: hushgraph_graph_ready{graph="moved", instance="a"}
        values: 1 0x15
      - series: hushgraph_graph_ready{graph="moved", instance="b"}
        values: 0 0 1x14
      - series: hushgraph_graph_ready{graph="stopped", instance="a"}
        values: 0x15
      - series: hushgraph_graph_stopped{graph="stopped", instance="a"}
        values: 1x15
    alert_rule_test:
      - {eval_time: 4m, alertname: HushgraphGraphNotRunning}
      - eval_time: 10m
        alertname: HushgraphGraphNotRunning
        exp_alerts:
          - exp_labels: {severity: critical, graph: bad}
            exp_annotations:
              summary: No worker is running graph bad.
              runbook: docs/operations.md#hushgraphgraphnotrunning

  - name: time windows miss their releases, unlike one with a long hop
    interval: 1m
    input_series:
      - series: hushgraph_hop_seconds{graph="bad", instance="a"}
        values: 60x30
      - series: hushgraph_last_release_timestamp_seconds{graph="bad", instance="a"}
        values: 60x30
      - series: hushgraph_hop_seconds{graph="never", instance="a"}
        values: 60x30
      - series: hushgraph_last_release_timestamp_seconds{graph="never", instance="a"}
        values: 0x30
      - series: hushgraph_hop_seconds{graph="good", instance="a"}
        values: 60x30
      - series: hushgraph_last_release_timestamp_seconds{graph="good", instance="a"}
        values: 0+60x30
      - series: hushgraph_hop_seconds{graph="daily", instance="a"}
        values: 86400x30
      - series: hushgraph_last_release_timestamp_seconds{graph="daily", instance="a"}
        values: 60x30
      - series: process_start_time_seconds{instance="a"}
        values: 300x30
    alert_rule_test:
      - {eval_time: 12m, alertname: HushgraphStalled}
      - eval_time: 25m
        alertname: HushgraphStalled
        exp_alerts:
          - exp_labels: {severity: critical, graph: bad}
            exp_annotations:
              summary: Graph bad is making no progress.
              runbook: docs/operations.md#hushgraphstalled
          - exp_labels: {severity: critical, graph: never}
            exp_annotations:
              summary: Graph never is making no progress.
              runbook: docs/operations.md#hushgraphstalled

  - name: a count window leaves input unread, unlike a silent or a busy one
    interval: 1m
    input_series:
      - series: hushgraph_hop_seconds{graph="silent", instance="a"}
        values: 0x40
      - series: hushgraph_last_release_timestamp_seconds{graph="silent", instance="a"}
        values: 60x40
      - series: hushgraph_consumer_lag{graph="silent", instance="a"}
        values: 0x40
      - series: hushgraph_events_total{graph="silent", instance="a"}
        values: 50x40
      - series: hushgraph_consumer_lag{graph="busy", instance="a"}
        values: 9x40
      - series: hushgraph_events_total{graph="busy", instance="a"}
        values: 0+50x40
      - series: hushgraph_consumer_lag{graph="bad", instance="a"}
        values: 0x9 9x30
      - series: hushgraph_events_total{graph="bad", instance="a"}
        values: 50x40
    alert_rule_test:
      - {eval_time: 15m, alertname: HushgraphStalled}
      - eval_time: 30m
        alertname: HushgraphStalled
        exp_alerts:
          - exp_labels: {severity: critical, graph: bad}
            exp_annotations:
              summary: Graph bad is making no progress.
              runbook: docs/operations.md#hushgraphstalled

  - name: a lasting backlog, unlike a burst
    interval: 1m
    input_series:
      - series: hushgraph_consumer_lag{graph="bad", instance="a"}
        values: 0 5000x20
      - series: hushgraph_consumer_lag{graph="burst", instance="a"}
        values: 0x10 9000x4 0x5
    alert_rule_test:
      - {eval_time: 8m, alertname: HushgraphLagging}
      - eval_time: 15m
        alertname: HushgraphLagging
        exp_alerts:
          - exp_labels: {severity: warning, graph: bad}
            exp_annotations:
              summary: Graph bad is behind its input.
              runbook: docs/operations.md#hushgraphlagging

  - name: many late events, unlike a few or none at all
    interval: 1m
    input_series:
      - series: hushgraph_events_total{graph="bad", instance="a", outcome="accepted"}
        values: 0+1000x30
      - series: hushgraph_events_total{graph="bad", instance="a", outcome="late"}
        values: 0x10 0+100x19
      - series: hushgraph_events_total{graph="good", instance="a", outcome="accepted"}
        values: 0+1000x30
      - series: hushgraph_events_total{graph="good", instance="a", outcome="late"}
        values: 0+1x30
      - series: hushgraph_events_total{graph="silent", instance="a", outcome="late"}
        values: 0x30
    alert_rule_test:
      - {eval_time: 10m, alertname: HushgraphLateEvents}
      - eval_time: 25m
        alertname: HushgraphLateEvents
        exp_alerts:
          - exp_labels: {severity: warning, graph: bad}
            exp_annotations:
              summary: Over 1% of the events of graph bad are late and dropped.
              runbook: docs/operations.md#hushgraphlateevents

  - name: many rejected events, unlike a few or none at all
    interval: 1m
    input_series:
      - series: hushgraph_events_total{graph="bad", instance="a", outcome="accepted"}
        values: 0+1000x30
      - series: hushgraph_events_total{graph="bad", instance="a", outcome="rejected"}
        values: 0x10 0+100x19
      - series: hushgraph_events_total{graph="bad", instance="a", outcome="skipped"}
        values: 0+100000x30
      - series: hushgraph_events_total{graph="good", instance="a", outcome="accepted"}
        values: 0+1000x30
      - series: hushgraph_events_total{graph="good", instance="a", outcome="rejected"}
        values: 0+1x30
      - series: hushgraph_events_total{graph="silent", instance="a", outcome="rejected"}
        values: 0x30
    alert_rule_test:
      - {eval_time: 10m, alertname: HushgraphRejectedEvents}
      - eval_time: 25m
        alertname: HushgraphRejectedEvents
        exp_alerts:
          - exp_labels: {severity: warning, graph: bad}
            exp_annotations:
              summary: Over 1% of the events of graph bad are rejected.
              runbook: docs/operations.md#hushgraphrejectedevents

  - name: constant recoveries, unlike one handover
    interval: 1m
    input_series:
      - series: hushgraph_recoveries_total{graph="bad", instance="a"}
        values: 0+1x30
      - series: hushgraph_recoveries_total{graph="good", instance="a"}
        values: 1x10 2x20
    alert_rule_test:
      - {eval_time: 5m, alertname: HushgraphFrequentRecoveries}
      - eval_time: 20m
        alertname: HushgraphFrequentRecoveries
        exp_alerts:
          - exp_labels: {severity: warning, graph: bad}
            exp_annotations:
              summary: Graph bad keeps being interrupted.
              runbook: docs/operations.md#hushgraphfrequentrecoveries

  - name: each trouble that lasts has its own alert, unlike one that passes
    interval: 1m
    input_series:
      - series: hushgraph_trouble{graph="bad", instance="a", kind="rejected"}
        values: 0x4 1x10
      - series: hushgraph_trouble{graph="bad", instance="a", kind="no_progress"}
        values: 0x4 1x10
      - series: hushgraph_trouble{graph="bad", instance="a", kind="max_vertices"}
        values: 0x4 1x10
      - series: hushgraph_trouble{graph="bad", instance="a", kind="retention"}
        values: 0x4 1x10
      - series: hushgraph_trouble{graph="good", instance="a", kind="late"}
        values: 0x8 1 1 0x5
    alert_rule_test:
      - {eval_time: 6m, alertname: HushgraphMostEventsLost}
      - eval_time: 10m
        alertname: HushgraphMostEventsLost
        exp_alerts:
          - exp_labels: {severity: critical, graph: bad, kind: rejected}
            exp_annotations:
              summary: Most events of graph bad are rejected.
              runbook: docs/operations.md#hushgraphmosteventslost
      - eval_time: 10m
        alertname: HushgraphNoProgress
        exp_alerts:
          - exp_labels: {severity: critical, graph: bad, kind: no_progress}
            exp_annotations:
              summary: Graph bad keeps recovering without progress.
              runbook: docs/operations.md#hushgraphnoprogress
      - eval_time: 10m
        alertname: HushgraphMaxVertices
        exp_alerts:
          - exp_labels: {severity: warning, graph: bad, kind: max_vertices}
            exp_annotations:
              summary: Graph bad has reached max_vertices, and admits no more names.
              runbook: docs/operations.md#hushgraphmaxvertices
      - eval_time: 10m
        alertname: HushgraphTrouble
        exp_alerts:
          - exp_labels: {severity: warning, graph: bad, kind: retention}
            exp_annotations:
              summary: Graph bad reports trouble with its retention.
              runbook: docs/operations.md#hushgraphtrouble
