"""What all subcommands share: registration, output, errors and exit codes."""

import functools
import inspect
import json
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextvars import copy_context
from copy import copy
from dataclasses import dataclass, is_dataclass
from typing import Annotated, Any, Literal, NoReturn, get_args, get_origin

import typer

from mpdag.base.errors import (
    Caution,
    InconsistentKnowledge,
    LimitExceeded,
    MpdagError,
    MpdagWarning,
    NotExtendable,
    Subcommand,
    running_subcommand,
)
from mpdag.base.names import warn_unused
from mpdag.base.progress import show_progress
from mpdag.base.results import Result, jsonable, wrapped
from mpdag.graphs.solving.clock import solver_time_limit

from .help import CommandHelp, Panel, SubcommandHelp
from .outputs import check_outputs

DISAGREEMENT, BAD_INPUT, CONTRADICTION, OVER_LIMIT, INTERRUPTED = 1, 2, 3, 4, 130

app = typer.Typer(
    name="mpdag",
    cls=CommandHelp,
    help="Causal inference from a learned graph plus what you already know. Try: mpdag demo",
    epilog="Exit codes: 1 verify disagreed, 2 bad input, 3 a contradiction, 4 past a limit.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"mpdag {version('mpdag')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


# Cautions wait until the end, since the answer may say them itself.
_held: list[str] = []


@dataclass(frozen=True)
class Output:
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False

    def show(self, value: Any, text: str | None = None) -> None:
        if self.as_json:
            print(json.dumps(jsonable(value)))
        else:
            print(text := str(value) if text is None and isinstance(value, Result) else text)
            said = " ".join(str(text).split())
            _held[:] = [line for line in _held if " ".join(line.split()) not in said]


def _flattened(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """Its parameters, with each dataclass of shared options replaced by its fields."""
    found = []
    for parameter in inspect.signature(function).parameters.values():
        if is_dataclass(group := parameter.annotation):
            found += _flattened(group)  # type: ignore[arg-type]
        else:
            annotation = _as_text(parameter.annotation)
            found.append(
                parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=annotation)
            )
    # Groups may share a flag. The first to name it describes it.
    return [p for at, p in enumerate(found) if p.name not in (q.name for q in found[:at])]


def _as_text(annotation: Any) -> Any:
    """A `Literal` arrives as text, so that the library's own check gives the message."""
    kind, *flag = get_args(annotation) or [annotation]
    is_word = any(get_origin(option) is Literal for option in (kind, *get_args(kind)))
    return Annotated[str | None, *flag] if is_word else annotation


def _call(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    parameters = inspect.signature(function).parameters.items()
    return function(
        **{
            name: _call(p.annotation, values) if is_dataclass(p.annotation) else values[name]  # type: ignore[arg-type]
            for name, p in parameters
        }
    )


def command(name: str, panel: Panel, example: str) -> Callable[[Callable[..., None]], None]:
    def register(function: Callable[..., None]) -> None:
        @functools.wraps(function)
        def run(**values: Any) -> None:
            def work() -> None:
                running_subcommand.set(Subcommand(name, "repair_flag" in values))
                check_outputs(name, values)
                with solver_time_limit(values.get("time_limit")):
                    _call(function, values)

            copy_context().run(_guarded, work, values["as_json"])

        parameters = _flattened(function)
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        epilog = f"Example: mpdag {name} {example}"
        app.command(name, cls=SubcommandHelp, rich_help_panel=panel, epilog=epilog)(run)

    return register


def unused(where: str, **flags: object) -> None:
    """Names each of these flags that was given, since it has no effect here."""
    given = [
        f"--{name.replace('_', '-')}"
        for name, value in flags.items()
        if value not in (None, False, [])
    ]
    warn_unused("flag", given, f"{where}, ")


def note(text: object) -> None:
    print(text, file=sys.stderr)


def _guarded(work: Callable[[], None], as_json: bool) -> None:
    try:
        with warnings.catch_warnings(), show_progress(sys.stderr.isatty()):
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", MpdagWarning)
            once = functools.cache(lambda message: note(wrapped([f"Note: {message}"])))
            warnings.showwarning = lambda message, category, *_, **__: (
                _held.append if category is Caution else once
            )(str(message))
            try:
                work()
            finally:
                while _held:
                    once(_held.pop(0))
            sys.stdout.flush()
    except MpdagError as error:
        _fail(error, as_json)
    except MemoryError:
        _fail(LimitExceeded("There is not enough memory for this."), as_json)
    except BrokenPipeError:
        os._exit(0)  # an ordinary exit would try to flush the pipe again
    except OSError as error:
        note(f"Cannot write the output: {error.strerror or error}.")
        os._exit(BAD_INPUT)
    except KeyboardInterrupt:
        import multiprocessing

        for worker in multiprocessing.active_children():
            worker.terminate()
        os._exit(INTERRUPTED)  # an ordinary exit would wait for workers and solver threads


def _fail(error: MpdagError, as_json: bool) -> NoReturn:
    note(wrapped([str(error)]))
    details: dict[str, Any] = {"error": type(error).__name__, "message": str(error)}
    code = OVER_LIMIT if isinstance(error, LimitExceeded) else BAD_INPUT
    if isinstance(error, InconsistentKnowledge):
        code, details["conflict"] = CONTRADICTION, [s.to_dict() for s in error.conflict]
        details["clashes"] = [[s.to_dict() for s in clash] for clash in error.clashes]
    elif isinstance(error, NotExtendable):
        code, details["cycle"], details["nodes"] = CONTRADICTION, error.cycle, error.nodes
    if as_json:
        print(json.dumps(jsonable(details)))
    raise typer.Exit(code)


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """With only the subcommand that they name, since building all takes longer than an answer."""
    named = [one for one in app.registered_commands if [one.name] == list(arguments[:1])]
    narrowed = copy(app)
    narrowed.registered_commands = named or app.registered_commands
    return narrowed


def main() -> None:
    # A job runner may start a program with these closed.
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        note("Cannot write the output: the standard output is closed.")
        sys.exit(BAD_INPUT)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A pipe or a file would get Windows' code page, which cannot hold every name.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    # Ending as on Ctrl-C removes a half-written draft.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app_for(sys.argv[1:])(prog_name="mpdag")
