"""The loop that anyone would write over clingo's models."""

from itertools import islice

import clingo

import mpdag


def read_symbols(
    encoding: str, graph: mpdag.PDAG | mpdag.PAG, most: int | None = None
) -> list[list[tuple[int, int]]]:
    control = clingo.Control(["0"])
    control.load(str(mpdag.encodings_path() / encoding))
    control.add(mpdag.to_asp(graph))
    control.ground()
    with control.solve(yield_=True) as models:
        return [
            [(s.arguments[0].number, s.arguments[1].number) for s in model.symbols(shown=True)]
            for model in islice(models, most)
        ]
