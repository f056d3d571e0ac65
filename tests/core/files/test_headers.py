import pytest

from hushgraph.core.base.errors import InputError

EDGES = [("1", "2"), ("2", "3")]
WEIGHTED = [("1", "2", 5), ("2", "3", 6)]


@pytest.mark.parametrize(
    "header",
    [
        "u,v",
        "SOURCE,Target",
        "from_id,to_id",
        "src,dst",
        "Node 1,Node 2",
        "Sender,Recipient",
        "# FromNodeId,ToNodeId",
        "#source,target",
    ],
)
def test_usual_headers_are_recognised(read, header):
    assert read(f"{header}\n1,2\n2,3\n") == EDGES
    assert not read.notes


@pytest.mark.parametrize(
    ("contents", "columns", "rows"),
    [
        ("1 2\n2 3\n", None, EDGES),
        ("weight,target,note,source\n5,2,x,1\n6,3,,2\n", None, WEIGHTED),
        (
            "Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,5\n2,3,Undirected,1,,6\n",
            None,
            WEIGHTED,
        ),
        ("u,v,Weight (kg)\n1,2,5\n2,3,6\n", None, WEIGHTED),
        (",u,v,w\n0,1,2,5\n1,2,3,6\n", None, WEIGHTED),
        ("from,to,source\n1,2,web\n2,3,app\n", None, EDGES),
        ("source,source_name,target,target_name\n1,a,2,b\n2,b,3,c\n", None, EDGES),
        ("# Nodes: 3\n# FromNodeId\tToNodeId\tSign\n1\t2\t5\n2\t3\t6\n", None, WEIGHTED),
        ("5 x 1 2 y\n6 x 2 3\n7 x 3 4 y\n", "w,_,u,v", [*WEIGHTED, ("3", "4", 7)]),
        ("u,v,w\n2,1,5\n3,2,6\n", "v,u", EDGES),
        ("n,A,b\n5,1,2\n6,2,3\n", "u=a,v=B,w=n", WEIGHTED),
        ("a,b,weight\n1,2,5\n2,3,6\n", "u=a,v=b", WEIGHTED),
        ("u,v,weight\n1,2,5\n2,3,6\n", "w=", EDGES),
        ("s t\nt u\nu v\nv s\n", None, [("s", "t"), ("t", "u"), ("u", "v"), ("v", "s")]),
        ("node1,node2\nnode2,node3\n", None, [("node1", "node2"), ("node2", "node3")]),
        ("source,sink,5\nsource,a,6\n", "u,v,w", [("source", "sink", 5), ("source", "a", 6)]),
        ("0,1\n1,2\n2,3\n", None, [("0", "1"), *EDGES]),
        ('clid,src,dst\n"Roe, Ana" <1>,1,2\n""Bo" <2>",2,3\n', None, EDGES),
        (
            "#separator \\x09\n#fields\tid\ta\tb\n#types\tx\ty\tz\nC\t1\t2\nD\t2\t3\n#close\t1\n",
            "u=a,v=b",
            EDGES,
        ),
        ("#Version: 1.0\n#Fields: c-ip s-ip\n1 2\n2 3\n", "u=c-ip,v=s-ip", EDGES),
        ("# Columns: to from\n2 1\n3 2\n", None, EDGES),
        ("NA,null\n1,2\n2,3\n", None, [("NA", "null"), *EDGES]),
        ("u,v,w\nu,v,5\n", None, [("u", "v", 5)]),
    ],
)
def test_columns_are_found(read, contents, columns, rows):
    assert read(contents, columns=columns) == rows
    assert not read.notes


@pytest.mark.parametrize(
    ("contents", "rows", "note"),
    [
        ("Contacts, spring 2024, by site\n\nsource,target\n1,2\n2,3\n", EDGES, "skipped the title"),
        ("Our contacts;;\n;;\nu;v;w\n1;2;5\n2;3;6\n", WEIGHTED, "skipped the title"),
        ("Calls from staff to pupils\nu v\n1 2\n2 3\n", EDGES, "skipped the title"),
        ("Sent from A to B\nu,v,x\n1,2,a b\n2,3,c d\n", EDGES, "skipped the title"),
        ("u,v,x,total_weight\n1,2,a,5\n2,3,a,6\n", WEIGHTED, "is read as the weight"),
        ("Contacts, May\nsource,target\na,b\n", [("a", "b")], "skipped the title"),
        ("u,v\n", [], "no rows of data"),
        ("Our contacts\nu v\n1 2\n2 3\n", EDGES, "skipped the title"),
        ("Our contacts,\n\n1,2\n2,3\n", EDGES, "skipped the title"),
        ("wer,wen\n1,2\n2,3\n", EDGES, "--header no"),
        ("wer,wen,Gewicht\n1,2,5\n2,3,6\n", WEIGHTED, "--header no"),
        ("employee,manager\nann,bob\n", [("ann", "bob")], "--header no"),
        ("source,target,value\n1,2,5\n2,3,6\n", WEIGHTED, "is read as the weight"),
        ("source,target,calls\n1,2,5\n2,3,6\n", EDGES, "--columns w=calls"),
        ("source,target,type,value\n1,2,x,5\n2,3,x,6\n", EDGES, "--columns w=value"),
        ("source,target,calls,cost\n1,2,5,1\n2,3,6,1\n", EDGES, "'calls, cost' are not used"),
        ("0,1\nana,bo\n", [("0", "1"), ("ana", "bo")], "--header yes"),
        ("3 2\n1 2\n2 3\n", [("3", "2"), *EDGES], "--skip-lines 1"),
        ("1,2,friend\n2,3,foe\n", EDGES, "only its first two columns"),
        ("x,y\n" + "a,b\n" * 5, [("x", "y")] + [("a", "b")] * 5, "--header yes"),
    ],
)
def test_a_judgement_is_said_aloud(read, contents, rows, note):
    assert read(contents) == rows
    assert note in read.notes


@pytest.mark.parametrize(
    ("contents", "message", "options", "rows"),
    [
        ("1 2 5\n2 3 6\n", "--columns", {"columns": "u,v,w"}, WEIGHTED),
        ("a,b,c\n1,2,5\n2,3,6\n", "--columns u=NAME", {"columns": "u,v,w"}, WEIGHTED),
        ("u,v,weight,Weight\n1,2,5,0\n2,3,6,0\n", "w=NAME", {"columns": "w=weight"}, WEIGHTED),
        ("Title\n1,2\n2,3\n", "--skip-lines 1", {"skip_lines": 1}, EDGES),
        ("by,ann\nsource,target\na,b\n", "--skip-lines 1", {"skip_lines": 1}, [("a", "b")]),
        ("from,to\n1,2\nfrom,to\n2,3\n", "line 3: this repeats", {"skip_bad": True}, EDGES),
        ("1 2 {'weight': 5}\n2 3 {'weight': 6}\n", "NetworkX", {"columns": "u,v"}, EDGES),
        ("a,b,from,to\n1,2,9:00,9:30\n2,3,9:30,11:00\n", "u=NAME", {"columns": "u=a,v=b"}, EDGES),
        ("a,b,from,to\n1,2,2024-01-02,2024-01-03\n", "u=NAME", {"columns": "u,v"}, EDGES[:1]),
        ("caller,callee,from,to\n1,2,x,y\n", "u=NAME", {"columns": "u,v"}, EDGES[:1]),
        ("1:2\n2:3\n", "--separator", {"separator": ":"}, EDGES),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, contents, message, options, rows):
    assert message in read.refusal(contents)
    assert read(contents, **options) == rows


def test_the_header_option_overrules_the_reader(read):
    assert read("ann,bob\ncat,dan\n", header=True) == [("cat", "dan")]
    assert read("source,target\n1,2\n", header=False) == [("source", "target"), ("1", "2")]


def test_a_bad_first_row_is_not_taken_for_a_header(read):
    assert "line 1: the weight 'x'" in read.refusal("1,2,x\n2,3,1\n3,4,1\n", columns="u,v,w")
    assert "line 1: the weight 'x'" in read.refusal("a,b,x\nb,c,1\nc,d,1\n", columns="u,v,w")


def test_a_missing_header_is_named(read):
    assert "no column 'nope'" in read.refusal("a,b\n1,2\n", columns="u=a,v=nope")
    assert "names 3 columns, and this has 2" in read.refusal("1,2\n", columns="u,v,w")


@pytest.mark.parametrize("columns", ["u", "u,v,x", "u,u,v", "u,v=b", "", "u=a,v=a"])
def test_a_bad_list_of_columns_is_refused(read, columns):
    with pytest.raises(InputError, match="--columns"):
        read("a,b\n1,2\n", columns=columns)


def test_a_stated_header_is_not_an_edge_further_down(read):
    rows = read("wer,wen\nnode3,node1\nnode1,node2\nnode2,node3\n", header=True)
    assert rows == [("node3", "node1"), ("node1", "node2"), ("node2", "node3")]
