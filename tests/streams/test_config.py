import inspect
from pathlib import Path

import pytest

from hushgraph.core.base.errors import InputError, PrivacyWarning
from hushgraph.core.settings.window import WindowSettings
from hushgraph.streams.config import load_config

KAFKA = '[kafka]\nbootstrap = "127.0.0.1:9092"\n'
REGISTRY = '[schema_registry]\nurl = "http://127.0.0.1:8081"\n'
WINDOW = "window = 60\nhop = 5\nepsilon = 1.0\n"
GRAPH = f"[graphs.school]\nvertices = 242\n{WINDOW}"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "worker.toml").write_text(text)
        return load_config(tmp_path / "worker.toml")

    return load


def test_defaults(load):
    config = load(KAFKA + GRAPH)
    graph = config.graph("school")
    assert (graph.input, graph.output, graph.dead_letters, graph.state) == (
        "school.edges",
        "school.windows",
        "school.dead-letters",
        "school.state",
    )
    assert (graph.grace_seconds, graph.horizon_seconds) == (30, 600)
    assert (config.group, config.http.host) == ("hushgraph.school", "127.0.0.1")


def test_a_vertex_file_is_found_beside_the_config(load, tmp_path):
    (tmp_path / "names.txt").write_text("ann\nbob\n")
    config = load(f'{KAFKA}[graphs.g]\nvertices = "names.txt"\ngrace = "0s"\n{WINDOW}')
    assert list(config.graph("g").settings.vertices.names) == ["ann", "bob"]


def test_where_to_begin_and_what_to_do_with_late_events_are_not_in_the_fingerprint(load):
    plain = load(KAFKA + GRAPH)
    config = load(
        f'{KAFKA}transaction_timeout = "45s"\n{GRAPH}start_from = "latest"\nlate = "dead-letter"'
    )
    before, graph = plain.graph("school"), config.graph("school")
    assert (before.start_from, before.late, before.raw_output) == ("earliest", "drop", None)
    assert (graph.start_from, graph.late) == ("latest", "dead-letter")
    assert (plain.transaction_timeout_seconds, config.transaction_timeout_seconds) == (None, 45)
    assert graph.fingerprint() == before.fingerprint()


def test_the_nearest_override_of_a_topic_setting_wins(load):
    graph = load(f"""{KAFKA}
        topic_settings.all = {{ "retention.ms" = 1, preallocate = true }}
        topic_settings.state = {{ segment.bytes = 5, "retention.ms" = "default" }}
        {GRAPH}
        topic_settings.state = {{ "segment.bytes" = 7 }}
    """).graph("school")
    assert graph.topic_settings["school.windows"] == {"retention.ms": "1", "preallocate": "true"}
    assert graph.topic_settings["school.state"] == {
        "retention.ms": None,
        "preallocate": "true",
        "segment.bytes": "7",
    }


def test_an_unchanged_config_keeps_the_fingerprint_of_the_first_release(load):
    assert load(KAFKA + GRAPH).graph("school").fingerprint() == {
        "vertices": "f3b5176ac00253b873f049501c67ffd30dbf4f29d11369643a53e1d7d4867f31",
        "window": "60",
        "hop": "5",
        "epsilon": 1.0,
        "delta": 0.0,
        "max_weight": 1.0,
        "pair_cap": None,
        "mechanism": "laplace",
        "engine": "dense",
        "start": None,
        "input": "school.edges",
        "output": "school.windows",
    }


def test_the_mapping_is_in_the_fingerprint_but_not_its_order_or_the_registry(load):
    def fingerprint(table):
        return load(f"{KAFKA}{GRAPH}{table}").graph("school").fingerprint()

    tables = ["", "records = {}", "records.t = 't'", "records.u = 'a.b'", r"records.u = 'a\.b'"]
    tables += ["records.time_unit = 'ms'", "records.where.a = 1", "records.where.a = '1'"]
    assert len({str(fingerprint(table)) for table in tables}) == len(tables)
    assert fingerprint("records.where = { a = [1, 2], b.c = 'x' }") == fingerprint(
        "records.where = { 'b.c' = ['x'], a = [2, 1] }"
    )
    assert fingerprint(REGISTRY) == fingerprint("")


def test_every_keyword_of_the_settings_is_a_key(load, tmp_path):
    for key in inspect.signature(WindowSettings).parameters.keys() - {"name"}:
        with pytest.raises(InputError) as caught:
            load(f"{KAFKA}[graphs.g]\n{key} = {{}}")
        assert "unknown" not in str(caught.value).replace(str(tmp_path), "")


def test_a_roster_and_a_budget_are_beside_the_config_and_raw_output_is_a_topic(load, tmp_path):
    (tmp_path / "roster.csv").write_text("ann,north\nbob,south\n")
    keys = 'groups = "roster.csv"\nbudget = "budget.json"\nraw_output = "g.raw"\n'
    graph = load(f"{KAFKA}[graphs.g]\n{keys}{WINDOW}").graph("g")
    assert list(graph.settings.vertices.names) == ["north", "south"]
    assert Path(graph.settings.budget) == tmp_path / "budget.json"
    assert graph.settings.raw_output
    assert graph.topics()["raw_output"] == "g.raw"


@pytest.mark.parametrize(
    "table",
    [
        REGISTRY + 'password = "Sesame"',
        REGISTRY + 'username = "me"\npassword_env = "Sesame"',
        '[schema_registry]\nurl = "http://me:Sesame@127.0.0.1:8081"',
    ],
)
def test_a_password_in_the_config_is_refused_and_not_repeated(load, table):
    with pytest.raises(InputError, match=r"\[schema_registry\] .*password") as caught:
        load(KAFKA + GRAPH + table)
    assert "Sesame" not in str(caught.value)


def test_two_graphs_on_one_input_are_warned_of(load):
    with pytest.warns(PrivacyWarning, match="school and b both read school.edges"):
        load(f'{KAFKA}{GRAPH}[graphs.b]\nvertices = 3\ninput = "school.edges"\n{WINDOW}')


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[kafka", "not valid TOML"),
        (KAFKA, "has no graph"),
        (GRAPH, r"\[kafka\] bootstrap is required"),
        (KAFKA + "[graph.school]", "'graph'; did you mean 'graphs'"),
        (KAFKA + "[graphs]\nschool = 1", "school must be a table"),
        (KAFKA + "bootstap = 1\n" + GRAPH, "bootstap"),
        (KAFKA + "replicaton_factor = 1\n" + GRAPH, "did you mean 'replication_factor'"),
        (KAFKA + "replication_factor = true\n" + GRAPH, "replication_factor must be a whole"),
        (KAFKA + 'input_retention = "long"\n' + GRAPH, "input_retention"),
        (KAFKA + "[http]\nprot = 1\n" + GRAPH, r"\[http\] unknown key 'prot'"),
        (KAFKA + "[http]\nport = 70000\n" + GRAPH, "port must be"),
        (KAFKA + GRAPH + "epsilom = 1", r"\[graphs.school\] .*epsilom"),
        (KAFKA + GRAPH + "seed = 1", "seed"),
        (
            KAFKA + GRAPH + 'raw_output = "school.windows"',
            "the output of school and the raw_output",
        ),
        (KAFKA + GRAPH + 'records.u = "a..b"', "records: u must be a path"),
        (KAFKA + GRAPH + 'records.u = "v"', "u and v are the same field"),
        (KAFKA + GRAPH + 'records.by = "a"', 'by .* needs protect = "owner"'),
        (KAFKA + GRAPH + 'records.time_unit = "min"', 'time_unit must be "s" or "ms"'),
        (KAFKA + GRAPH + "records.were = {}", "did you mean 'where'"),
        (KAFKA + GRAPH + "records.where.op = []", "where: op must be text"),
        (KAFKA + GRAPH + "[schema_registry]", "url is required"),
        (KAFKA + GRAPH + '[schema_registry]\nurl = "registry:8081"', "url must be an address"),
        (KAFKA + GRAPH + REGISTRY + 'ca_file = "ca.pem"', "would ignore the TLS settings"),
        (KAFKA + GRAPH + 'late = "keep"', 'late must be "drop" or "dead-letter"'),
        (KAFKA + GRAPH + "start_from = 0", 'start_from must be "earliest" or "latest"'),
        (KAFKA + GRAPH + "topic_settings.stat.a = 1", "topic_settings: .* did you mean 'state'"),
        (KAFKA + GRAPH + "topic_settings.state.a = [1]", "a must be text"),
        (KAFKA + "transaction_timeout = 60\n" + GRAPH, "transaction_timeout must be a duration"),
        (KAFKA + GRAPH + "grace = 30", "grace must be a duration with its unit"),
        (KAFKA + GRAPH + 'output = "a b"', "output must be a name"),
        (
            KAFKA + GRAPH + 'dead_letters = "school.windows"',
            "both the output of school and the dead",
        ),
        (KAFKA + GRAPH + 'output = "school.state"', "both the output of school and the state"),
        (f'{KAFKA}[graphs.g]\nvertices = "infer"\n{WINDOW}', 'cannot be "infer"'),
        (f'{KAFKA}[graphs."a b"]\nvertices = 3\n{WINDOW}', "part of its topics' names"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(load, text, words):
    with pytest.raises(InputError, match=f"worker.toml: .*{words}"):
        load(text)


@pytest.mark.parametrize("words", [["serve"], ["status"], ["reset", "school"]])
def test_commands_refuse_a_missing_config_in_one_line(cli, tmp_path, words):
    outcome = cli(words[0], tmp_path / "absent.toml", *words[1:])
    assert outcome.code == 2
    assert outcome.err.count("\n") == 1
    assert "absent.toml: cannot be read" in outcome.err
