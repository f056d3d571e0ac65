"""Prometheus scrapes a live worker, and answers the dashboard and the alerts."""

import json
import math
import re
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest
import yaml

from hushgraph.streams.broker.ports import free_port
from hushgraph.streams.broker.tether import TetheredProcess
from hushgraph.streams.clients.producer import produce
from tests.deploy.files import DEPLOY, alert_rules, dashboard_queries, load, require
from tests.streams.records.samples import wait_for


class Prometheus:
    """The shipped config, scraping one worker quickly."""

    def __init__(self, folder):
        self.worker_port = free_port()
        self._address = f"127.0.0.1:{free_port()}"
        config = load("prometheus/prometheus.yml")
        config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
        targets = [f"127.0.0.1:{self.worker_port}"]
        config["scrape_configs"][0]["static_configs"] = [{"targets": targets}]
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        options = [f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/data"]
        command = [require("prometheus"), *options, f"--web.listen-address={self._address}"]
        self.process = TetheredProcess(command, folder / "prometheus.log")

    def get(self, path, **query):
        url = f"http://{self._address}/api/v1/{path}?{urlencode(query)}"
        with build_opener(ProxyHandler({})).open(url, timeout=30) as answer:
            return json.load(answer)["data"]

    def numbers(self, query):
        values = (float(series["value"][1]) for series in self.get("query", query=query)["result"])
        return [value for value in values if not math.isnan(value)]


@pytest.fixture
def prometheus(tmp_path):
    server = Prometheus(tmp_path)
    yield server
    server.process.kill()


def test_every_panel_and_alert_has_data(prometheus, broker, spawn, topic, tmp_path):
    (tmp_path / "worker.toml").write_text(
        f'[kafka]\nbootstrap = "{broker.bootstrap}"\n[http]\nport = {prometheus.worker_port}\n'
        f"[graphs.{topic}]\nvertices = 3\nwindow = 4\nhop = 2\nepsilon = 1.0\n"
    )
    (tmp_path / "events.csv").write_text("u,v\n0,1\n1,stranger\n1,2\n")
    spawn("serve", tmp_path / "worker.toml")
    wait_for(lambda: "ready to receive web requests" in prometheus.process.output())
    wait_for(lambda: prometheus.numbers("hushgraph_graph_ready == 1"), 120)
    produce(broker.bootstrap, f"{topic}.edges", tmp_path / "events.csv")
    wait_for(lambda: prometheus.numbers("hushgraph_releases_total == 1"), 120)

    queries = [
        query.replace("$graph", topic).replace("$__rate_interval", "5m")
        for query in dashboard_queries()
    ]
    assert len(queries) > 10
    assert [query for query in queries if not prometheus.numbers(query)] == []

    expressions = " ".join(rule["expr"] for rule in alert_rules())
    selectors = set(re.findall(r"\b(?:hushgraph_\w+|process_\w+|up\b)(?:\{.*?\})?", expressions))
    assert len(selectors) > 10
    assert [selector for selector in selectors if not prometheus.numbers(selector)] == []

    wait_for(lambda: prometheus.numbers('ALERTS{alertname="HushgraphRejectedEvents"}'))
    [group] = prometheus.get("rules")["groups"]
    assert {rule["health"] for rule in group["rules"]} == {"ok"}
