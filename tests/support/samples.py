"""Sample inputs that several tests share."""

import json

import mpdag
from mpdag import PDAG, Knowledge
from mpdag.graphs.formats.graph_files import FORMATS


def constrained_example():
    nodes = ["a", 1, 2.5, ("t", 1), None, frozenset({"f"})]
    graph = PDAG(
        [(None, nodes[5])], [(v, w) for i, v in enumerate(nodes[:4]) for w in nodes[:i]], nodes
    )
    knowledge = Knowledge(
        any_of=[[("a", 1), (2.5, ("t", 1))]],
        max_parents={1: 2},
        rules=':- arrow(a,"2.5"), arrow(1,a).',
    )
    return mpdag.orient(graph, knowledge)


TETRAD = """/knowledge
// a comment
addtemporal

0*  âge sex
1
2-  lab*
4   "days ill"

forbiddengroup
lab1 lab2
lab3

forbiddirect
lab2 lab1

requiredirect
sex lab1"""


CLEAN = "größe,len-beam,a b\n1.5,3,0.5\n-2.25,4,\n1234.5,5,7\n"
SAVED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": 'größe,len-beam,a b\n"1,5",3,"0,5"\n"-2,25",4,\n"1.234,5",5,7',
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("-2", "\u22122"),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Results, spring 2024\n\n" + CLEAN,
    "padded title": "Results,,\n,,\n" + CLEAN + ",,\n,,\n",
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "write.csv": '"","größe","len-beam","a b"\n"1",1.5,3,0.5\n"2",-2.25,4,NA\n"3",1234.5,5,7',
    "write.table": '"größe" "len-beam" "a b"\n"1" 1.5 3 0.5\n"2" -2.25 4 NA\n"3" 1234.5 5 7',
    "aligned, with a title of as many words": 'My new data\n größe len-beam "a b"\n   1.5  3  0.5\n -2.25  4  *\n1234.5  5  7',
    "numpy": "# " + CLEAN,
}


_PATH, _HIDDEN = "a -> b -- c", "u -> a -> b <- u; u [latent]"
_TETRAD_NODES = [{"name": name, "nodeType": "MEASURED", "attributes": {}} for name in "abc"]
# Each text, and what it means.
OTHER_TOOLS = {
    "numbered edges": ("1. a --> b dd nl\n2. b --- c\n", _PATH),
    "mermaid": ("graph TD\n  a --> b\n  b --- c\n", _PATH),
    "groups": ("{a, b} -> c", "a -> c <- b"),
    "dagitty, selected": ("dag { s [selected] a -> s }", "a -> s; s [selected]"),
    "dagitty, false": ('dag { a [latent="false"] u [latent="true"] u -> a -> b u -> b }', _HIDDEN),
    "dagitty, graph": ('dag { graph [bb="0,0,1,1"] a -> b }', "a -> b"),
    "dagitty, no wrapper": (
        'a [exposure,pos="1,2"]\nu [latent]\nu -> a\na -> b\nu -> b\n',
        _HIDDEN,
    ),
    "dagitty, old": (
        "a%20x E @-1.2,0.4\nb O @1,0\nu U @0,1\n\na%20x b\nu a%20x b @0.8,1.1\n",
        "u -> a x -> b <- u; u [latent]",
    ),
    "dagitty, edges()": (
        '"","v","w","e","x","y"\n"1","a","b","->",NA,NA\n"2","b","c","--",0.4,-0.2\n',
        _PATH,
    ),
    "dowhy, dot": (
        'digraph { u [label="Unobserved", observed="no"]; a [observed="yes"]; u -> a -> b; u -> b }',
        _HIDDEN,
    ),
    "dowhy, gml": (
        'graph [ directed 1 node [ id 0 label "u" observed "no" ] node [ id 1 label "a" ] edge [ source 0 target 1 ] ]',
        "u -> a; u [latent]",
    ),
    "gml, dir": (
        'graph [ directed 1 node [ id 0 label "a" ] node [ id 1 label "b" ] edge [ source 0 target 1 dir "none" ] ]',
        "a -- b",
    ),
    "gml, yEd": (
        'graph [ directed 1 node [ id 0 label "a" ] node [ id 1 label "b" ] edge [ source 1 target 0 graphics [ sourceArrow "standard" ] ] ]',
        "a -> b",
    ),
    "igraph": ("digraph { 0 [name=a]; 1 [name=b]; 0 -> 1 }", "a -> b"),
    "dot, empty dir": ('digraph { edge [dir=none]; b -> c; a -> b [dir=""] }', _PATH),
    "dot, node defaults": (
        "digraph { a; b; node [style=dashed, latent=true]; u -> a -> b; u -> b }",
        _HIDDEN,
    ),
    "dot, reopened defaults": (
        "digraph { subgraph s { edge [dir=none] } a -> b; subgraph s { b -> c } }",
        _PATH,
    ),
    "dot, reopened members": ("digraph { subgraph s { a } subgraph s { b } -> c }", "a -> c <- b"),
    "dot, strict": ("strict digraph { b -> c; a -> b; b -> c [dir=none] }", _PATH),
    "tigramite": (",a,b,c\na,,-->,\nb,<--,,o-o\nc,,o-o,\n", _PATH),
    "zero weights": ("source,target,weight\na,b,0.6\na,c,0.0\n", "a -> b; c"),
    "bare zero weights": ("a b 0.6\nb c -1\na c 0\n", "a -> b -> c"),
    "networkx edge list": ("a b {'weight': 2}\nb c {'dir': 'none'}\n", _PATH),
    "present or not": ("from,to,present\na,b,True\nb,a,False\n", "a -> b"),
    "node-link": (
        '{"directed": true, "nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": "a", "target": "b"}]}',
        "a -> b",
    ),
    "caugi": (
        '<graphml><key id="t" for="edge" attr.name="edge_type"/><graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b"><data key="t">---</data></edge></graph></graphml>',
        "a -- b",
    ),
    "graphml defaults": (
        '<graphml><key id="o" for="node" attr.name="observed"><default>no</default></key><graph edgedefault="directed"><node id="u"/><node id="a"><data key="o">yes</data></node><edge source="u" target="a"/></graph></graphml>',
        "u -> a; u [latent]",
    ),
    "yEd": (
        '<graphml xmlns:y="y"><graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b"><data key="e"><y:PolyLineEdge><y:Arrows source="none" target="none"/></y:PolyLineEdge></data></edge></graph></graphml>',
        "a -- b",
    ),
    "tetrad, spaces": ("Graph Nodes:\na b c \n\nGraph Edges: \n1. a --> b\n2. b --- c\n", _PATH),
    "tetrad, xml": (
        '<?xml version="1.0"?><graph><variables><variable>a</variable><variable>b</variable></variables><edges><edge>a --&gt; b</edge></edges></graph>',
        "a -> b",
    ),
    "tetrad, json": (
        json.dumps(
            {
                "nodes": _TETRAD_NODES,
                "edgesSet": [
                    {
                        "node1": _TETRAD_NODES[1],
                        "node2": _TETRAD_NODES[0],
                        "endpoint1": "ARROW",
                        "endpoint2": "TAIL",
                    }
                ],
            }
        ),
        "a -> b; c",
    ),
    "bif": (
        "network n {\n}\nvariable a { type discrete [ 2 ] { u, v }; }\nvariable b { }\nprobability ( a ) { table 0.5, 0.5; }\nprobability ( b | a ) { }\n",
        "a -> b",
    ),
}
KNOWLEDGE_FORMS = [
    "not * -> a\nb -> {c, lab1}\nlab* < a*\nroots: sex\nb -- c\nnot a -- sex",
    "from,to,kind\na,b,required\nc,b,forbidden",
    "variable,tier\na,1\nb,2",
    ",a,b\na,0,1\nb,0,0",
]


PDAG_FORMATS = [name for name in FORMATS if name != "pcalg-pag"]
