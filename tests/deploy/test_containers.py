"""Static checks: these tests start no container."""

import argparse
import re
import ssl
import sys
import tomllib

import kubernetes_validate
import pytest

from hushgraph.cli import view
from hushgraph.streams.config import load_config
from tests.deploy.files import DEPLOY, ROOT, load, succeed
from tests.streams.secured import make_certificate

DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
SERVICES = load("compose.yaml")["services"]
POD = load("kubernetes/deployment.yaml")["spec"]["template"]
VIEW_POD = load("kubernetes/view-deployment.yaml")["spec"]["template"]
[CONTAINER] = POD["spec"]["containers"]


def test_the_image_runs_as_the_user_that_the_pod_demands():
    [user] = re.findall(r"^USER (\d+):", DOCKERFILE.rpartition("\nFROM ")[2], re.M)
    assert int(user) == POD["spec"]["securityContext"]["runAsUser"] != 0


def test_the_build_context_holds_all_that_the_package_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = {"pyproject.toml", project["project"]["readme"]}
    needed |= set(project["tool"]["setuptools"]["package-dir"].values())
    needed |= set(re.findall(r"--constraint (\S+)", DOCKERFILE))
    assert needed <= set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / name).exists() for name in needed)


def test_the_image_can_read_avro_and_protobuf():
    [extras] = re.findall(r'pip install .* "\.\[(.+)\]"$', DOCKERFILE, re.M)
    offered = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert "schemas" in set(extras.split(",")) <= offered["optional-dependencies"].keys()


def test_compose_follows_its_schema():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    succeed(sys.executable, "-m", "check_jsonschema", *schema, DEPLOY / "compose.yaml")


def test_compose_mounts_files_that_exist_and_publishes_only_on_loopback():
    sources = [v.split(":")[0] for service in SERVICES.values() for v in service["volumes"]]
    named = load("compose.yaml")["volumes"]
    assert all(source in named or (DEPLOY / source).is_file() for source in sources)
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert [port.split(":")[0] for port in ports] == ["127.0.0.1"] * 4


def test_the_compose_services_find_each_other():
    config = load_config(DEPLOY / "worker.toml")
    advertised = SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"].split(",")
    assert f"INTERNAL://{config.connection.bootstrap}" in advertised
    workers = [name for name, service in SERVICES.items() if name.startswith("worker")]
    [job] = load("prometheus/prometheus.yml")["scrape_configs"]
    assert len(workers) == 2
    assert job["static_configs"][0]["targets"] == [f"{w}:{config.http.port}" for w in workers]


@pytest.mark.parametrize("name", load("kubernetes/kustomization.yaml")["resources"])
def test_manifests_follow_the_kubernetes_schema_and_select_the_pod(name):
    manifest = load(f"kubernetes/{name}")
    kubernetes_validate.validate(manifest, kubernetes_validate.latest_version(), strict=True)
    selector = manifest["spec"].get("selector") or manifest["spec"]["podSelector"]
    pod = VIEW_POD if name.startswith("view") else POD
    assert selector.get("matchLabels", selector) == pod["metadata"]["labels"]


def test_the_pod_matches_its_config(tmp_path):
    mounts = {mount["name"]: mount["mountPath"] for mount in CONTAINER["volumeMounts"]}
    assert CONTAINER["args"] == ["serve", f"{mounts['config']}/worker.toml"]
    make_certificate(tmp_path, "ca", "-nodes")
    (tmp_path / "password").write_text("made-up")
    text = (DEPLOY / "kubernetes/worker.toml").read_text()
    (tmp_path / "worker.toml").write_text(text.replace(mounts["kafka"], str(tmp_path)))
    config = load_config(tmp_path / "worker.toml")
    assert isinstance(config.connection.client_options()["ssl_context"], ssl.SSLContext)
    assert CONTAINER["ports"] == [{"name": "http", "containerPort": config.http.port}]
    assert CONTAINER["livenessProbe"]["httpGet"] == {"path": "/healthz", "port": "http"}
    assert CONTAINER["readinessProbe"]["httpGet"] == {"path": "/readyz", "port": "http"}


def test_the_live_pages_follow_a_graph_on_the_port_that_is_opened():
    parser = argparse.ArgumentParser()
    view.add_arguments(parser)
    [container] = VIEW_POD["spec"]["containers"]
    ports = [SERVICES["view"]["ports"][0].split(":")[2], container["ports"][0]["containerPort"]]
    commands = {
        "worker.toml": SERVICES["view"]["command"],
        "kubernetes/worker.toml": container["args"],
    }
    for (config, (command, *words)), port in zip(commands.items(), ports, strict=True):
        given, worker = parser.parse_args(words), tomllib.loads((DEPLOY / config).read_text())
        assert (command, given.host, given.port) == ("view", "0.0.0.0", int(port))
        assert given.bootstrap == worker["kafka"]["bootstrap"]
        assert given.topic.removesuffix(".windows") in worker["graphs"]
