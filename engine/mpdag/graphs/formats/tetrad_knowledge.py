"""Tetrad's knowledge files."""

import re
from collections.abc import Iterator

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, warn_unused
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of
from mpdag.graphs.knowledge.patterns import Wildcard
from mpdag.graphs.knowledge.statements import (
    Statement,
    Tier,
    TierOrigin,
    pair_statements,
    place_prefix,
    tier_at,
)

from .cells import is_title
from .tetrad_layout import is_covariance

_SECTION = re.compile(
    r"(addtemporal|forbiddirect|requiredirect|forbiddengroup|requiredgroup|tierstructure(?=\s|$))"
    r"(?:(?<=structure).*|\s*:)?",
    re.IGNORECASE,
)
_START = re.compile(
    r"^[^\S\n]*(/knowledge\b|"
    r"(addtemporal|(forbid|require)direct|(forbidden|required)group)\s*:?\s*$)",
    re.I | re.M,
)
_TIER = re.compile(r"([0-9]{1,5})([*-]*)(?:[\s,]+(.*))?")
Line = tuple[int, str]


def recognises(text: str) -> bool:
    return _START.search(text) is not None


def read(text: str, file: str | None) -> Knowledge:
    start = _START.search(text)
    assert start is not None
    skipped = text.count("\n", 0, start.start())
    above = text.split("\n")[:skipped]
    if not is_covariance(above):
        said = [
            (n, line.strip())
            for n, line in enumerate(above, 1)
            if line.strip() and not line.lstrip().startswith(("#", "//"))
        ]
        # One line can be a title. More are a section under a misspelt heading, or our own syntax.
        if said[1:] or any(
            not is_title(line) or re.search(r"\bcauses?\b|:", line) for _, line in said
        ):
            warn_unused(
                "line", [f"{n} ({line[:30]})" for n, line in said], place_prefix(file, None)
            )
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if n > skipped]
    lines = [(n, line) for n, line in lines if line and not line.startswith(("//", "#"))]
    reader = _Reader(file, by_commas=bool(re.match(r"/knowledge\s+comma", lines[0][1], re.I)))
    sections: list[tuple[str, list[Line]]] = []
    for number, line in lines[lines[0][1].startswith("/") :]:
        if heading := _SECTION.fullmatch(line):
            if line.endswith(":") and not line.lower().startswith("tier"):
                warn(
                    f"{place_prefix(file, number)}this is read as a heading. Tetrad itself "
                    "refuses its colon."
                )
            sections.append((heading[1].lower(), []))
        elif sections:
            sections[-1][1].append((number, line))
        else:
            raise InputError(
                f"{place_prefix(file, number)}expected addtemporal, forbiddirect or requiredirect, "
                f"but found {show(line[:60])}."
            )
    temporal = [line for name, body in sections if name == "addtemporal" for line in body]
    structures = [temporal, *(body for name, body in sections if name == "tierstructure")]
    statements = [s for name, body in sections for s in reader.statements(name, body)]
    return knowledge_of(statements, map(reader.tiers, structures), loose_names=True)


class _Reader:
    def __init__(self, file: str | None, by_commas: bool) -> None:
        self._file = file
        self._name = re.compile(r'\s*(?:"([^"]*)"|([^,]+))' if by_commas else r'"([^"]*)"|(\S+)')

    def _names(self, text: str) -> list[str]:
        names = (quoted or bare.strip().rstrip(",") for quoted, bare in self._name.findall(text))
        return [Wildcard(name) if "*" in name else name for name in names if name]

    def tiers(self, lines: list[Line]) -> list[Tier]:
        """A skipped number becomes an empty tier, so that "the next tier" keeps its meaning."""
        found: dict[int, tuple[int, str, list[str]]] = {}
        for number, line in lines:
            if not (match := _TIER.fullmatch(line)):
                raise InputError(
                    f"{place_prefix(self._file, number)}a tier starts with its number, as in "
                    f"`1 age sex`, but this line is {show(line[:60])}."
                )
            first, flags, names = found.get(int(match[1]), (number, "", []))
            found[int(match[1])] = first, flags + match[2], names + self._names(match[3] or "")
        tiers = []
        for label, (number, flags, names) in sorted(found.items()):
            tiers.append(
                tier_at(
                    Tier(names, "*" in flags, "-" in flags), TierOrigin(self._file, number, label)
                )
            )
            if "-" in flags and label + 1 not in found:
                tiers.append(tier_at(Tier([]), TierOrigin(self._file, number, label + 1)))
        return tiers

    def statements(self, section: str, lines: list[Line]) -> Iterator[Statement]:
        kind = "required" if section.startswith("require") else "forbidden"
        if section.endswith("direct"):
            for number, line in lines:
                a, b = self._arrow(number, line)
                yield from pair_statements(kind, [a], [b], self._file, number)
        elif section.endswith("group"):
            if len(lines) % 2:
                place = place_prefix(self._file, lines[-1][0])
                raise InputError(f"{place}a group needs a line of tails and then a line of heads.")
            for (number, first), (_, second) in zip(lines[::2], lines[1::2]):
                tails, heads = self._names(first), self._names(second)
                yield from pair_statements(kind, tails, heads, self._file, number)

    def _arrow(self, number: int, line: str) -> tuple[str, ...]:
        names, place = self._names(line), place_prefix(self._file, number)
        if len(names) != 2:
            raise InputError(
                f"{place}expected two names, but found {len(names)}. "
                "A name with a space needs double quotes."
            )
        return tuple(names)
