import pytest

from hushgraph.core.base.errors import InputError, PrivacyWarning
from hushgraph.streams.config.loading import load_config

KAFKA = '[kafka]\nbootstrap = "127.0.0.1:9092"\n'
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
