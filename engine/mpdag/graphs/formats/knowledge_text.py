"""Knowledge files, in our own syntax or in Tetrad's."""

import re

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show, warn_unused
from mpdag.base.types import FilePath
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of
from mpdag.graphs.knowledge.statements import (
    Statement,
    place_prefix,
)
from mpdag.graphs.knowledge.syntax import SURE_SIGNS, LineReader, rules_statement, states_tiers
from mpdag.graphs.knowledge.tables import (
    KnowledgeFormat,
    is_knowledge_table,
    knowledge_of_matrix,
    knowledge_of_rows,
)
from mpdag.graphs.knowledge.tier_chains import warn_of_unchained_tiers

from . import arrays, tetrad_knowledge
from .cells import as_lines, beyond_titles, from_cell, grid_of
from .files import read_bytes, tidy
from .matrices import find_matrix
from .workbooks import text_of

# A rule runs to the end of its line, and may follow other statements after a semicolon.
_RULE = re.compile(
    r"""((?:[^"#]|"(?:[^"\\]|\\.)*+")*?;)??\s*+(?:rules?\s*:(?!-)|(?=:-))(.*)""", re.I
)


def _of_array(array: arrays.NamedArray, file: str | None, format: str | None) -> Knowledge:
    if array.cells.dtype.kind not in "biuf":
        raise InputError(f"{place_prefix(file, None)}a matrix of knowledge must hold numbers.")
    return knowledge_of_matrix(array.cells.astype(float), array.names, file, format)


def read_knowledge(path: FilePath, format: KnowledgeFormat | None = None) -> Knowledge:
    """Knowledge from a file, in the syntax of `parse_knowledge`, in Tetrad's, or as a table.

    Each statement keeps its file and line, for messages about conflicts.

    Args:
        path: The file.
        format: What a table of arrows says, "required" or "forbidden", or the convention of a
            matrix, which may also be "chances", "gcastle" or "lingam".

    Returns:
        The statements.

    Raises:
        InputError: The file cannot be read. The message has the place.

    Examples:
        >>> _ = Path("known.txt").write_text("A -> B")
        >>> read_knowledge("known.txt").required
        (('A', 'B'),)
    """
    raw, file = read_bytes(path), str(path)
    if arrays.is_numpy_file(raw):
        knowledge = _of_array(arrays.numpy_matrix(raw, file), file, format)
    else:
        knowledge = knowledge_in(text_of(raw, file), file, format=format)
    if not knowledge:
        warn(f"{show(path)} holds no statement, so it adds no knowledge.")
    return knowledge


def parse_knowledge(text: str) -> Knowledge:
    """Knowledge from text, one statement a line or between semicolons.

    ```text
    smoking -> tar                       # required
    not cancer -> smoking                # forbidden
    smoking -> {tar, cough}              # a group
    age -- smoking                       # adjacent; `not` makes it a gap
    roots: age, sex                      # as `not * -> age`; also `sinks:`
    tiers: age, sex < smoking < cancer
    child_* < youth_*                    # * stands for any text
    smoking causes cancer
    cancer does not cause age
    birth before school before job       # ancestral, and chains across lines
    age -> tar or sex -> tar
    age causes tar or not sex -> tar
    if age -> tar and sex -> tar then tar causes cough
    at most 1 of: tar -> age, tar -> sex # also `at least` and `exactly`
    all or none of: x1 -> y1, x2 -> y2
    smoking affects cancer only through tar, cough
    type gene: g*                        # arrows between two types run one way
    unconfounded: tar                    # no hidden cause; `randomized:` adds no parents
    max parents: 3
    max parents of tar: 2                # also `max children`
    tar -> cough with chance 0.8         # also after a path, a choice or a bound
    rule: :- arrow(age, tar), arrow(sex, tar).
    ```

    Args:
        text: The text.

    Returns:
        The statements, each with its line.

    Raises:
        InputError: The text cannot be read. The message has the line.

    Examples:
        >>> parse_knowledge("A -> B; A causes C").causes
        (('A', 'C'),)
    """
    if not isinstance(text, str):
        raise InputError(f"parse_knowledge takes text, not a {type(text).__name__}.")
    knowledge = knowledge_in(tidy(text), None)
    if not knowledge and "#" in text:
        warn("The text holds only comments, so it adds no knowledge.")
    return knowledge


def knowledge_in(
    text: str, file: str | None, numbered: bool = True, format: str | None = None
) -> Knowledge:
    if re.match(arrays.MARKET_OPENING, text):
        return _of_array(arrays.market_matrix(text, file), file, format)
    if (table := _as_table(text, file, format)) is not None:
        return table
    warn_unused("format", [format] if format else [], place_prefix(file, None))
    if tetrad_knowledge.recognises(text):
        return tetrad_knowledge.read(text, file)
    statements: list[Statement] = []
    orderings, rules = [], []
    for number, line in enumerate(text.split("\n"), 1):
        rule = None if line.lstrip().startswith("//") else _RULE.match(line)
        rules.append(rule[2] if rule else "")  # blank lines keep the numbers of the file
        reader = LineReader(file, number if numbered else None)
        for part in reader.parts(rule[1] or "" if rule else line):
            if states_tiers(part):
                orderings.append(reader.tiers(part))
            else:
                statements += reader.statements(part)
    if any(rule.strip() for rule in rules):
        statements.append(rules_statement("\n".join(rules), file))
    warn_of_unchained_tiers(orderings)
    return knowledge_of(statements, orderings, loose_names=True)


def _as_table(text: str, file: str | None, format: str | None) -> Knowledge | None:
    if sign := SURE_SIGNS.search(text[:2000]):
        # Under the header of a table, such a sign is only a part of a name.
        above = grid_of(text[: sign.start()]) if re.search("[,;\t|]", text[: sign.start()]) else []
        if not any(is_knowledge_table(row.cells) for row in above[:5]):
            return None
    if not (rows := grid_of(text)):
        return None
    for position, (line, header) in enumerate(rows[:5]):
        if is_knowledge_table(header):
            warn_unused("line", beyond_titles(as_lines(rows[:position])), place_prefix(file, None))
            body = rows[position + 1 :]
            has_row_names = bool(body) and all(len(row.cells) == len(header) + 1 for row in body)
            header = ["", *header] if has_row_names else header
            if long := [row for row in body if len(row.cells) > len(header)]:
                raise InputError(
                    f"{place_prefix(file, long[0].line)}this row has more cells than the header "
                    f"on line {line}."
                )
            padded = [(n, [*map(from_cell, cells), *[""] * len(header)]) for n, cells in body]
            return knowledge_of_rows(header, padded, file, format)
    if format == "chances":
        width = max(len(row.cells) for row in rows)
        rows = [row._replace(cells=[*row.cells, *[""] * (width - len(row.cells))]) for row in rows]
    matrix = find_matrix(rows, file, allows_gaps=format == "chances") if len(rows) > 1 else None
    if matrix is not None:
        return knowledge_of_matrix(matrix.values, matrix.names, file, format)
    if format is not None and all(len(row.cells) == 2 for row in rows):
        return knowledge_of_rows(["from", "to"], rows, file, format)
    return None
