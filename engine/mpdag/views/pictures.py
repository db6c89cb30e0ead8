"""A picture that can be shown in a notebook or saved."""

import io
import warnings
from collections.abc import Callable
from typing import Any, Literal

from mpdag.base.arguments import one_of
from mpdag.base.errors import warn
from mpdag.base.names import show_all
from mpdag.base.types import FilePath
from mpdag.graphs.formats.files import as_path, write_file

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


def _fonts_for(figure: Any, format: str) -> dict[Any, Any]:
    """Finds fonts for scripts that matplotlib's own lacks. An SVG leaves that to its viewer."""
    from matplotlib import font_manager, text

    texts = figure.findobj(text.Text)
    families, lacking = list[str](), {ord(c) for one in texts for c in one.get_text() if c > "~"}
    usual = font_manager.findfont(font_manager.FontProperties())
    if not (lacking := lacking - font_manager.get_font(usual).get_charmap().keys()):
        return {}
    if format == "svg":
        return {"svg.fonttype": "none"}
    for font in font_manager.fontManager.ttflist:
        has = lacking & font_manager.get_font(font.fname).get_charmap().keys()
        if has and "Last Resort" not in font.name:
            families, lacking = [*families, font.name], lacking - has
    for one in texts:
        one.set_fontfamily([*one.get_fontfamily(), *families])
    if lacking:
        warn(
            f"No font on this machine has {show_all(map(chr, sorted(lacking)), most=5)}, so the "
            "picture shows boxes. Save it as SVG, or install a font such as Noto."
        )
    return {}


def picture_of_figure(figure: Any, path: FilePath | None = None) -> Picture:
    def render(format: str) -> bytes:
        import matplotlib

        out = io.BytesIO()
        # No date and fixed ids, so that the same result gives the same file.
        metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        with (
            matplotlib.rc_context({"svg.hashsalt": "mpdag", **_fonts_for(figure, format)}),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(out, format=format, dpi=150, bbox_inches="tight", metadata=metadata)
        return out.getvalue()

    return Picture(render, path)
