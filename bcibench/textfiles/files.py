"""Read text however it was saved, and write files whole or not at all."""

import codecs
import errno
import logging
import os
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from bcibench.base.errors import InputError
from bcibench.textfiles.busy_files import remove_file, replace_file
from bcibench.textfiles.code_pages import choose_code_page

logger = logging.getLogger(__name__)

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Where the zero bytes of mostly-ASCII text fall, within each group of four bytes.
_ZERO_BYTES = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_SIGNATURES = {
    b"PK\x03\x04": "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF document",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_HEAD = 4096
_LONGEST_LINE = 2**24
_TOP, _TOP_LINES = 2**17, 200
_LONGEST_PATH = 247 if sys.platform == "win32" else None
"""What Windows takes for any folder or file, unless long paths are switched on."""
BLOCK = 2**22
"""The bytes of text that are held at a time."""


@dataclass(frozen=True)
class TextFile:
    """A file of text and its encoding."""

    path: Path
    encoding: str
    warning: str = ""
    """What to tell the user if the encoding is a guess."""

    def blocks(self, size: int | None = None) -> Iterator[str]:
        r"""Yield whole lines, about `size` characters at a time, with "\n" for every line end."""
        size, rest = size or BLOCK, ""
        with _opened(self.path) as file:
            decoder = codecs.getincrementaldecoder(self.encoding)()
            while data := file.read(size):
                text = rest + self._decoded(decoder, data)
                # A last carriage return may belong to a line end that the next block completes.
                end = text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1
                if len(text) - end > _LONGEST_LINE:
                    raise InputError(
                        f"{self.path} has a line of more than {_LONGEST_LINE:,} characters, which "
                        "is the limit. Save it with a line for each sample."
                    )
                if len(data) < size or not end:
                    rest = text
                    continue
                yield _with_plain_line_ends(text[:end])
                rest = text[end:]
            # DOS ends a file with Ctrl-Z.
            if rest := (rest + self._decoded(decoder, b"")).removesuffix("\x1a"):
                yield _with_plain_line_ends(rest)

    def first_lines(self) -> list[str]:
        """Return the lines at the top that are not blank, from which a layout can be told."""
        lines = next(self.blocks(_TOP), "").split("\n")
        return [line for line in lines if line.strip()][:_TOP_LINES]

    def _decoded(self, decoder: codecs.IncrementalDecoder, data: bytes) -> str:
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeError:
            raise InputError(
                f"{self.path} is not {self.encoding.upper()} text throughout: it is cut short, "
                "damaged or in another encoding. Save it again as UTF-8."
            ) from None
        if "\0" in text or _CONTROL.search(text, 0, _HEAD):
            raise _binary(self.path)
        return text


def read_bytes(path: Path) -> bytes:
    """Return a file's content, or say why it cannot be had."""
    with _opened(path) as file:
        return file.read()


def open_text(path: Path | str, encoding: str | None = None) -> TextFile:
    """Find a file's encoding, without keeping its text.

    UTF-8, UTF-16 and UTF-32 are recognised with or without a mark. `encoding` is the code page
    of any other file; without it, `choose_code_page` assumes one or asks.
    """
    path = Path(path)
    with _opened(path) as file:
        head = file.read(_HEAD)
        for signature, kind in _SIGNATURES.items():
            if head.startswith(signature):
                raise InputError(
                    f"{path} is {kind}, not text. Save or unpack it as plain text (CSV)."
                )
        if wide := _wide_encoding(head):
            return TextFile(path, wide)
        if b"\0" in head or _CONTROL.search(head.decode("latin-1")):
            raise _binary(path)
        file.seek(0)
        while block := file.read(BLOCK) + file.readline(BLOCK):
            if not block.isascii() and not _is_utf8(block):
                lines = dict.fromkeys(line for line in block.splitlines() if not line.isascii())
                return TextFile(path, *choose_code_page([*lines][:_TOP_LINES], encoding, str(path)))
    return TextFile(path, "utf-8")


def read_text(path: Path | str, encoding: str | None = None) -> str:
    r"""Return a file's text, without a byte-order mark and with "\n" for every line end."""
    file = open_text(path, encoding)
    text = "".join(file.blocks())
    if file.warning:
        logger.warning("%s", file.warning)
    return text


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
        ) from error


def _is_utf8(block: bytes) -> bool:
    try:
        codecs.utf_8_decode(block, "strict", len(block) < 2 * BLOCK)  # else it may end mid-letter
    except UnicodeDecodeError:
        return False
    return True


def _with_plain_line_ends(text: str) -> str:
    text = text.replace("\ufeff", "")  # joining files leaves marks in the middle
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    a, b, c, d = (3 * head[start::4].count(0) > len(head[start::4]) for start in range(4))
    return _ZERO_BYTES.get((a, b, c, d))


def _binary(path: Path) -> InputError:
    return InputError(f"{path} holds binary data, not text. Export it as plain text in UTF-8.")


def write_atomic(path: Path | str, data: bytes) -> None:
    """Replace `path` by `data`, making its folder if need be.

    A reader sees the old content or the new, never a part. If the disk is full, the `OSError`
    names `path`, the old file stays and nothing else is left behind.
    """
    path = Path(path)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        replace_file(partial, path)
    except OSError as error:
        raise OSError(error.errno, _cause(error, path, partial), str(path)) from error
    finally:
        with suppress(OSError):  # it would hide the first error
            remove_file(partial)


def _cause(error: OSError, *paths: Path) -> str | None:
    """Windows reports a path that is too long as one that does not exist."""
    length = max(len(str(path.absolute())) for path in paths)
    if _LONGEST_PATH and length > _LONGEST_PATH and error.errno == errno.ENOENT:
        return "This path is too long. Choose a shorter one, or enable long paths in Windows"
    return error.strerror
