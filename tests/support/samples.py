"""Sample inputs that several tests share."""

import mpdag
from mpdag import PDAG, Knowledge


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
