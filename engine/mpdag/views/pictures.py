"""A picture that can be shown in a notebook or saved."""

import io
from collections.abc import Callable
from typing import Any, Literal

from ..base.arguments import one_of
from ..base.types import FilePath
from ..formats.files import as_path, write_file

PICTURE_FORMATS = ("svg", "png", "pdf")


class Picture:
    """What `plot` and `forest_plot` return. A notebook shows it."""

    def __init__(self, render: Callable[[str], bytes], path: FilePath | None = None) -> None:
        self._render = render
        if path is not None:
            self.save(path)

    def render(self, format: Literal["svg", "png", "pdf"] = "svg") -> bytes:
        """The picture as "svg", "png" or "pdf"."""
        return self._checked(format)

    def _checked(self, format: str) -> bytes:
        return self._render(one_of(format, "The picture's format", PICTURE_FORMATS))

    def save(self, path: FilePath) -> None:
        """Writes it, whole or not at all, in the format of the suffix."""
        write_file(path, self._checked(as_path(path).suffix.lower().removeprefix(".")))

    def _repr_svg_(self) -> str:
        return self.render().decode()

    def __repr__(self) -> str:
        return "<Picture>"


def picture_of_figure(figure: Any, path: FilePath | None = None) -> Picture:
    def render(format: str) -> bytes:
        import matplotlib

        out = io.BytesIO()
        # No date and fixed ids, so that the same result gives the same file.
        metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        with matplotlib.rc_context({"svg.hashsalt": "mpdag"}):
            figure.savefig(out, format=format, dpi=150, bbox_inches="tight", metadata=metadata)
        return out.getvalue()

    return Picture(render, path)
