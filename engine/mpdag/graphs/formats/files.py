"""The one place that reads bytes and text, and that writes a file whole or not at all."""

import codecs
import os
import re
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from mpdag.base import limits
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import show
from mpdag.base.types import FilePath
from mpdag.graphs.knowledge.statements import place_prefix

from .unread import refuse_known_bytes

_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"Expected the path of a file, not {show(repr(path))[:60]}.")
    return Path(path)


@contextmanager
def file_errors(path: FilePath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{show(path)}: {error.strerror or error}.") from None


def read_bytes(path: FilePath, most: int = limits.FILE_BYTES) -> bytes:
    with file_errors(path), as_path(path).open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        chunks, total = [], 0
        while size <= most and total <= most and (chunk := stream.read(max(size, 1 << 20))):
            chunks.append(chunk)
            total += len(chunk)
    if max(size, total) > most:
        raise LimitExceeded(f"{show(path)} is larger than the limit of {most:,} bytes.")
    return b"".join(chunks)


def _wide_encoding(raw: bytes) -> str | None:
    """What a byte-order mark declares, or UTF-16 where every other byte is zero."""
    for mark, encoding in _BOMS:
        if raw.startswith(mark):
            return encoding
    head = raw[:2000]
    for encoding, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros and zeros.count(0) > 0.6 * len(zeros):
            return encoding
    return None


def decode(raw: bytes, source: str) -> str:
    """Text in which what looks the same is the same. Bytes that are not UTF-8 are Windows-1252."""
    refuse_known_bytes(raw, source)
    for encoding in [wide] if (wide := _wide_encoding(raw)) else ["utf-8", "cp1252"]:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding.startswith("utf-8") and b"\0" not in raw and _UTF8_LETTER.search(raw):
                place = place_prefix(source, raw.count(b"\n", 0, error.start) + 1)
                raise InputError(f"{place}a byte here is not UTF-8, although others are.") from None
            continue
        if "\0" not in text:
            return unicodedata.normalize("NFC", tidy(text).replace("\u00a0", " "))
    raise InputError(
        f"{show(source)} is not text in UTF-8, UTF-16 or Windows-1252. "
        "If it is compressed, unpack it; otherwise save it as UTF-8."
    )


def tidy(text: str) -> str:
    """With plain line ends, and without what an editor or a paste from Markdown adds."""
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"(?m)^```\w*$", "", text) if "```" in text[:100] else text


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A stream whose contents take the file's place only once the block has ended well."""
    with file_errors(path):
        if as_path(path).exists() and not as_path(path).is_file():  # a pipe or a device
            with open(path, "wb") as stream:
                yield stream
            return
        target = as_path(path).resolve()
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def replacing_together(paths: list[Path]) -> Iterator[list[Path]]:
    """Drafts of some files in one folder. At no time does the folder hold old and new files."""
    folder = paths[0].parent
    with file_errors(folder), TemporaryDirectory(prefix=".drafts-", dir=folder) as hidden:
        drafts = [Path(hidden, path.name) for path in paths]
        yield drafts
        try:
            for path in paths:
                path.unlink(missing_ok=True)
            for draft, path in zip(drafts, paths):
                draft.replace(path)
        except KeyboardInterrupt:  # what is left takes no time, and half a set is of no use
            for draft, path in zip(drafts, paths):
                if draft.exists():
                    draft.replace(path)
            raise


def make_folder(path: Path) -> None:
    with file_errors(path):
        path.mkdir(parents=True, exist_ok=True)


def write_file(path: FilePath, content: str | bytes) -> None:
    with replacing(path) as stream:
        stream.write(content.encode(errors="replace") if isinstance(content, str) else content)
