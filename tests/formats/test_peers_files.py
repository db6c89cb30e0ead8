"""Files as other tools of the field write them."""

import datetime
import gzip
import itertools
import pickle
import random
import re
import struct
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mpdag
from mpdag import InputError, MpdagWarning, parse, read_graph, read_knowledge

LAWN = parse("rain -> wet; hose -> wet")
XDSL = """<?xml version="1.0" encoding="ISO-8859-1"?>
<smile version="1.0" id="lawn"><nodes>
<cpt id="rain"><state id="no"/></cpt><noisymax id="hose"><state id="no"/></noisymax>
<cpt id="wet"><parents>rain hose</parents></cpt>
</nodes><extensions><genie><node id="rain"><name>Rain</name></node></genie></extensions></smile>
"""
XMLBIF = """<?xml version="1.0"?>
<!DOCTYPE BIF [<!ELEMENT BIF ( NETWORK )*>]>
<BIF VERSION="0.3"><NETWORK><NAME>lawn</NAME>
<VARIABLE TYPE="nature"><NAME>rain</NAME></VARIABLE><VARIABLE><NAME>hose</NAME></VARIABLE>
<VARIABLE><NAME> wet </NAME></VARIABLE>
<DEFINITION><FOR>rain</FOR></DEFINITION><DEFINITION><FOR>hose</FOR></DEFINITION>
<DEFINITION><FOR>wet</FOR><GIVEN>rain</GIVEN><GIVEN>hose</GIVEN></DEFINITION>
</NETWORK></BIF>
"""
HUGIN = """% a comment
net { node_size = (80 40); }
node rain { label = "node fake { 50% }"; states = ("no" "yes"); }
discrete node hose
{ states = ("no" "yes"); }
continuous node wet {}
potential ( rain ) { data = ( 0.7 0.3 ); }
potential (hose |) { data = ( 0.7 0.3 ); }
potential (wet | rain hose) { data = ((( 0.9 0.1 ))); % rain = no
}
"""
MARKET = "%%MatrixMarket matrix coordinate integer general\n% note\n4 4 2\n1 2 1\n3 2 2\n"
GR = "4 2\n\n1 2\n3 2\n"
BAYESYS = "ID,Variable 1,Dependency,Variable 2\n1,rain,->,wet\n2,hose,-,rain\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="file.txt"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


@pytest.mark.parametrize("text", [XDSL, XMLBIF, HUGIN])
def test_the_structure_of_a_network(text):
    with pytest.warns(MpdagWarning, match="probabilities are not used"):
        assert read_graph(saved(text)) == LAWN
    with pytest.raises(InputError):
        read_graph(saved(text[: text.rindex("wet")]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (GR, "1 -- 2; 2 -- 3; 4"),
        ("c PACE\np tw 4 2\n1 2\n3 2", "1 -- 2; 2 -- 3; 4"),
        (MARKET, "X1 -> X2; X2 -- X3; X4"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 1\n", "X2 -> X1"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "X1 -- X2"),
        (BAYESYS, "rain -> wet; hose -- rain"),
        ("0 1\n1 2\n3 2\n", "0 -> 1; 1 -> 2; 3 -> 2"),
        ("1 2\n2 3\n0 3\n4 0\n", "1 -> 2; 2 -> 3; 0 -> 3; 4 -> 0"),
    ],
)
def test_lists_of_edges(text, expected):
    for spelling in (text, "\ufeff" + text.replace("\n", "\r\n")):
        assert read_graph(saved(spelling)) == parse(expected)


def test_a_graph_of_cliquepicking_gives_its_count():
    pairs = "".join(f"{a} {b}\n" for a, b in itertools.combinations(range(1, 9), 2))
    assert mpdag.count_dags(read_graph(saved("8 28\n" + pairs, "clique.gr"))) == 40_320
    with pytest.raises(InputError, match="announces 28 edges, and the file has 27"):
        read_graph(saved("8 28\n\n" + pairs[4:]))


def test_files_of_numpy():
    matrix = np.array([[0, 1, 0], [0, 0, 2], [0, 0, 0]], np.int8)
    np.save("g.npy", matrix)
    sparse.save_npz("sparse.npz", sparse.csr_array(matrix))
    for name in ("g.npy", "sparse.npz"):
        assert read_graph(name, "gadjid") == parse("X1 -> X2 -- X3")
        with pytest.raises(InputError, match=r"two ways(?s:.*)gadjid"):
            read_graph(name)
    np.savez("named.npz", x=np.ones((9, 3)), y=matrix, names=np.array(list("abc")))
    with pytest.warns(MpdagWarning, match="array x"):
        assert read_graph("named.npz", "pcalg") == parse("c -> b -> a")
    np.save("prior.npy", np.array([[-1, 1], [0, -1]]))
    assert read_knowledge("prior.npy", "gcastle").required == (("X1", "X2"),)


class Trap:
    def __reduce__(self):
        return Path("unpickled").touch, ()


def test_nothing_is_unpickled():
    np.save("g.npy", np.array([[Trap()]]))
    np.savez("g.npz", graph=np.array([[Trap()]]))
    for name in ("g.npy", "g.npz", saved(pickle.dumps(Trap()))):
        with pytest.raises(InputError, match="pickle"):
            read_graph(name, "adjacency")
    assert not Path("unpickled").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(b"X\n\x00\x00\x00\x03" + bytes(40)), "a file of R"),
        (b"MATLAB 5.0 MAT-file\x00\x00", "MATLAB"),
        ("*Vertices 2\n1 a\n2 b\n*Arcs\n1 2\n", "Pajek"),
        ('<?xml version="1.0"?><gexf xmlns="x"><graph/></gexf>', "GEXF"),
        ("<book><page/></book>", "element book"),
        ("bnet lawn {\n}", "Netica"),
        (XDSL.replace("</nodes>", "</nodes><dynamic/>"), "no lags"),
        ("from,to,lag\na,a,1\n", "lag of 1"),
        ("one two three four\nfive", "xmlbif, xdsl, hugin"),
    ],
)
def test_what_is_not_read_is_refused_by_its_name(content, words):
    with pytest.raises(InputError, match=words):
        read_graph(saved(content))


def test_nothing_is_guessed_in_silence():
    with pytest.warns(MpdagWarning, match="names no direction"):
        read_graph(saved("Node1,Node2\na,b\n"))
    assert read_graph(saved("Node1,Interaction,Node2\na,-->,b\n")) == parse("a -> b")
    with pytest.warns(MpdagWarning, match=re.escape("a -> b (lag 2)")):
        read_graph(saved("from,to,lag\na,b,2\nb,c,0\n"))
    with pytest.raises(InputError, match="with lags"):
        mpdag.as_graph(np.zeros((3, 3, 2)))
    circles = np.array([["", "o-o"], ["o-o", ""]])
    with pytest.warns(MpdagWarning, match="LPCMCI"):
        mpdag.as_graph(circles)
    assert mpdag.as_graph(circles, kind="dag").undirected == ((0, 1),)
    with pytest.warns(MpdagWarning, match="may lack edges"):
        mpdag.as_graph([[0, 1], [2, 0]], "pywhy")
    bow = np.array([["", "+->"], ["<-+", ""]])
    assert mpdag.as_graph(bow, nodes=["x", "y"]) == parse("x -> y; x <-> y")


def test_tables_of_knowledge():
    graph = parse('sex -- "age<65" -- stroke -- sex')
    for text in (
        'variable,tier\nsex,1\n"age<65",2\nstroke,3\n',
        "ID,Tier 1,Tier 2,Tier 3,END\n1,sex,age<65,,\n2,,,stroke,\n",
    ):
        found = mpdag.orient(graph, read_knowledge(saved(text)))
        assert found == parse('sex -> "age<65" -> stroke <- sex')
    pairs = saved("ID,Var1,Var2\n1,a,b\n")
    assert read_knowledge(pairs, "forbidden") == mpdag.parse_knowledge("not a -- b")
    with pytest.raises(InputError, match="have no direction"):
        read_knowledge(pairs)


def test_damaged_files_give_a_graph_or_an_error():
    np.save("g.npy", np.eye(3, k=1))
    np.savez_compressed("g.npz", a=np.eye(3, k=1))
    sparse.save_npz("s.npz", sparse.csr_array(np.eye(3, k=1)), compressed=False)
    samples = [text.encode() for text in (XDSL, XMLBIF, HUGIN, MARKET, GR, BAYESYS)]
    samples += [Path(name).read_bytes() for name in ("g.npy", "g.npz", "s.npz")]
    source, refused = random.Random(1), 0
    for sample in samples * 100:
        at = source.randrange(len(sample))
        damaged = sample[:at] + source.choice([b"", b"9", b"-", b"\n", b" ", b"e"])
        damaged += sample[at + source.choice([0, 1, 3, 10_000]) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                read_graph(saved(damaged))
        except mpdag.MpdagError:
            refused += 1
    assert 300 < refused < 850


def test_tables_of_statistical_programs():
    pyreadstat = pytest.importorskip("pyreadstat")
    days = [datetime.date(2020, 1, 1), datetime.date(2020, 1, 2)]
    table = pd.DataFrame({"note": ["x" * 30, "y"], "day": days, "wt": [0.5, 1.5], "z": [1.0, 2.0]})
    pyreadstat.write_sav(table, "a.sav", column_labels={"day": "the day"})
    raw = bytearray(Path("a.sav").read_bytes())
    raw[76:80] = struct.pack("<i", 6)  # the text takes four records
    with pytest.warns(MpdagWarning, match="weights this table by wt"):
        assert mpdag.read_data(saved(bytes(raw)))["day"].dtype.kind == "M"
    pyreadstat.write_xport(table[["wt", "z"]], "a.xpt", column_labels=["Mother~s", "z"])
    assert mpdag.read_data(saved(Path("a.xpt").read_bytes().replace(b"r~s", b"r\x92s"))).size == 4
    labels = {"school": {7: "8", 8: "9", 9: "Won~t say"}}
    years = pd.DataFrame({"school": [7, 8, 9]})
    years.to_stata("a.dta", write_index=False, value_labels=labels, version=114)
    old = saved(Path("a.dta").read_bytes().replace(b"n~t", b"n\x92t"))
    assert list(mpdag.read_data(old)["school"]) == ["8", "9", "Won\u2019t say"]
    assert list(mpdag.read_data(old, missing_codes=9)["school"].isna()) == [False, False, True]


def test_a_date_is_no_level_in_any_container():
    days = [datetime.date(2020, 1, 1 + i % 3) for i in range(30)]
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), columns=["x", "y"])
    for column in (days, pd.to_datetime(days)):
        with pytest.raises(InputError, match="name it as categorical"):
            mpdag.effect(parse("day -> x -> y <- day"), "x", "y", table.assign(day=column))


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a shell that can close a stream")
def test_a_closed_output_is_bad_input():
    command = f"'{sys.executable}' -m mpdag count 'a -- b' >&-"
    done = subprocess.run(["sh", "-c", command], stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
