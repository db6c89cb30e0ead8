"""Formats that mpdag knows and does not read, each with the way to convert it."""

import re
import zlib
from contextlib import suppress

from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.graphs.model.attributes import NO_LAGS

_IN_R = "In R, save a table, or the arcs or the matrix of a graph, with write.csv."
_BY_NETWORKX = "Read it with networkx.{}, and give that graph to mpdag."
_BY_PGMPY = "Read it with pgmpy's {}, and give that model to mpdag."
_AS_A_TABLE = "It can hold a graph or knowledge. For a table, pass the array that numpy.load gives."
_R_DATA = rb"RD[XAB][23]\n|[XAB]\n\x00\x00\x00[\x02\x03]"

_BINARY = (
    (_R_DATA, "a file of R", _IN_R),
    (rb"\x80[\x02-\x05]", "a pickle", "If you trust it, load it in Python, and pass the object."),
    (rb"MATLAB \d", "a file of MATLAB", "Save the matrix as CSV, with writematrix."),
    (rb"\x89HDF", "a file of HDF5", "Save the table or the matrix as CSV."),
    (rb"\*\*COMPRESSED\*\*", "a CPORT file of SAS", "Export it from SAS as XPORT or as CSV."),
    (rb"(?s).{40}ASCII SPSS PORT FILE", "a portable file of SPSS", "Save it as .sav or as CSV."),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ", "compressed", f"Unpack it first. If R saved it: {_IN_R}"),
    (rb"(?s)\x93NUMPY|PK\x03\x04.{26}[^\0]*?\.npy", "a file of numpy", _AS_A_TABLE),
    (rb"PK\x03\x04", "a zip archive or an OpenDocument file", "Unpack it, or save it as xlsx."),
    (rb"\x89PNG|\xff\xd8\xff|%PDF-", "a picture", "mpdag needs the edges or the values as text."),
)
_COMMENTS = r"(?:\s+|//[^\n]*|%[^\n]*)*+"
_TEXTS = (
    (
        _COMMENTS + r"(?i:\*(?:network|vertices)\b)",
        "Pajek's NET",
        _BY_NETWORKX.format("read_pajek"),
    ),
    (_COMMENTS + r"bnet\s+\w+\s*\{", "Netica's DNE", "Open it in GeNIe, and save it as XDSL."),
    (_COMMENTS + r'belief network\s+"', "DSC", "In bnlearn, use read.dsc and then write.bif."),
    (r"\s*(?:BAYES|MARKOV)\s+\d+\s", "UAI", _BY_PGMPY.format("UAIReader")),
    (r"\s*>>graph6<<", "graph6", _BY_NETWORKX.format("read_graph6")),
    (r"\W*Variable i\W+Variable j\W+Time lag", "tigramite's table of lagged links", NO_LAGS),
)
# By the name of the outermost element.
XML_ROOTS = {
    "gexf": ("GEXF", _BY_NETWORKX.format("read_gexf")),
    "ANALYSISNOTEBOOK": ("XBN", _BY_PGMPY.format("XBNReader")),
    "ProbModelXML": ("ProbModelXML", "Export it from OpenMarkov as XMLBIF."),
    "PMML": ("PMML", "Export the network as XMLBIF or as a list of edges."),
    "svg": ("SVG", "It is a picture. mpdag needs the edges as text."),
}


def unread_error(place: str, name: str, advice: str) -> InputError:
    return InputError(f"{place}this is {name}, which mpdag does not read. {advice}")


def refuse_known_bytes(raw: bytes, file: str) -> None:
    head = raw[:200]
    if head.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            inner = zlib.decompressobj(wbits=31).decompress(raw[:2000], 20)
            head = inner if re.match(_R_DATA, inner) else head
    for opening, name, advice in _BINARY:
        if re.match(opening, head):
            raise InputError(f"{show(file)} is {name}, which mpdag does not read here. {advice}")


def refuse_known_text(text: str, place: str) -> None:
    for opening, name, advice in _TEXTS:
        if re.match(opening, text):
            raise unread_error(place, f"the format {name}", advice)
