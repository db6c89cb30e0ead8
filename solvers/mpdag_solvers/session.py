"""One grounded ASP program, solved so that a time limit and Ctrl-C can stop it."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

import clingo

from .problem import MOST_CLAUSES, Bits, Clock, SolverError, TooLarge
from .shutdown import guard_exit_against

T = TypeVar("T")

_BITS_PER_COST = 30
_BATCH_SECONDS = 0.05


def encoding_path(name: str) -> Path:
    installed = Path(str(files(__package__) / "encodings" / name))
    # An editable install leaves the folder where it is in the source tree.
    return installed if installed.exists() else Path(__file__).parents[2] / "encodings" / name


class Dependencies(clingo.Observer):
    """Records what each ground atom depends on, and ends a grounding that will not stop."""

    def __init__(self, most: int | None = None) -> None:
        self.bodies: dict[int, list[int]] = defaultdict(list)
        self.stopped = False
        self._size, self._most = 0, most or MOST_CLAUSES

    def count_instance(self) -> None:
        self._size += 1
        if self.stopped or self._size > self._most:
            raise TooLarge(f"the rules ground to more than {self._most:,} instances")

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self.count_instance()
        if body:
            for atom in head:
                self.bodies[atom] += map(abs, body)

    def weight_rule(
        self, choice: bool, head: Sequence[int], lower_bound: int, body: Sequence[tuple[int, int]]
    ) -> None:
        self.rule(choice, head, [literal for literal, _ in body])


class Session:
    def __init__(
        self,
        encoding: str,
        facts: str,
        clock: Clock,
        options: Sequence[str] = (),
        *,
        observer: Dependencies | None = None,
        functions: object = None,
    ) -> None:
        """`functions` has a method for each `@function` of the facts."""
        self._clock = clock
        self.control = clingo.Control(["--warn=none", *options], logger=lambda *_: None)
        self.dependencies = observer or Dependencies()
        if observer is not None:
            self.control.register_observer(observer)

        def ground() -> None:
            self.control.load(str(encoding_path(encoding)))
            self.control.add("base", [], facts)
            self.control.ground([("base", [])], functions)

        self._run(ground)

    def _run(self, work: Callable[[], T]) -> T:
        """Python handles signals in the main thread alone, so clingo works in another."""
        results: list[T] = []
        errors: list[BaseException] = []
        finished = self._finished = threading.Event()

        def guarded() -> None:
            try:
                results.append(work())
            except BaseException as error:
                errors.append(error)
            finished.set()

        with self._clock.running():
            self._clock.check()
            thread = threading.Thread(target=guarded, daemon=True)
            try:
                thread.start()
                while not finished.wait(0.02):
                    self._clock.check()
            except BaseException:
                self.dependencies.stopped = True
                self.control.interrupt()
                guard_exit_against(thread)
                finished.wait(0.3)
                raise
        if errors:
            raise SolverError(str(errors[0])) if isinstance(errors[0], RuntimeError) else errors[0]
        return results[0]

    def literal(self, name: str, *numbers: int) -> int | None:
        """None for an atom that no rule can derive."""
        atom = self.control.symbolic_atoms[clingo.Function(name, list(map(clingo.Number, numbers)))]
        return (atom.literal or None) if atom is not None else None

    def atoms(self, name: str, arity: int) -> dict[tuple[int, ...], int]:
        return {
            tuple(argument.number for argument in atom.symbol.arguments): atom.literal
            for atom in self.control.symbolic_atoms.by_signature(name, arity)
            if atom.literal
        }

    def configure(self, **settings: str) -> None:
        solve: Any = self.control.configuration.solve
        for key, value in settings.items():
            setattr(solve, key, value)

    def last(self, read: Callable[[clingo.Model], T], assumed: Iterable[int] = ()) -> T | None:
        """What `read` makes of the last model: the only one, the best, or the consequences."""

        def solve() -> T | None:
            found = None
            with self.control.solve(list(assumed), yield_=True) as handle:
                for model in handle:
                    found = read(model)
            return found

        return self._run(solve)

    def list_bits(self, literals: Sequence[int]) -> Iterator[Bits]:
        """The values of the literals in each model.

        Reading atoms from Python costs far more than finding a model. So each literal gets a power
        of two as its cost, and clingo adds them up.
        """
        with self.control.backend() as backend:
            for level, start in enumerate(range(0, len(literals), _BITS_PER_COST)):
                chunk = literals[start : start + _BITS_PER_COST]
                backend.add_minimize(level, [(literal, 1 << i) for i, literal in enumerate(chunk)])
        self.configure(models="0", opt_mode="enum", enum_mode="auto")
        handle = self._run(lambda: self.control.solve(yield_=True))
        models, size = iter(handle), 1
        try:
            while found := self._run(partial(_next_batch, models, size)):
                yield from found
                size = min(4 * size, 4096)
        finally:
            if self._finished.is_set():  # closing it under a thread that still solves would crash
                handle.__exit__(None, None, None)  # type: ignore[no-untyped-call]


def _next_batch(models: Iterator[clingo.Model], size: int) -> list[Bits]:
    found, start = [], monotonic()
    for model in models:
        bits = 0
        for cost in model.cost:
            bits = bits << _BITS_PER_COST | cost
        found.append(bits)
        if len(found) == size or monotonic() - start > _BATCH_SECONDS:
            break
    return found
