"""Read text however it was saved, and write files whole or not at all."""

import codecs
import logging
import os
import re
import secrets
from pathlib import Path

from bcibench.base.errors import InputError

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


def read_bytes(path: Path) -> bytes:
    """Return a file's content, or say why it cannot be had."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
        ) from error


def read_text(path: Path | str) -> str:
    r"""Return a file's text, without a byte-order mark and with "\n" for every line end.

    UTF-8, UTF-16 and UTF-32 are recognised with or without a mark. Anything else is read in a
    Windows code page, with a warning, since a file does not say which one it is in.
    """
    path = Path(path)
    data = read_bytes(path)
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path} is {kind}, not text. Save or unpack it as plain text (CSV).")
    text = _decode(data, path)
    # Joining files leaves marks in the middle; DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _decode(data: bytes, path: Path) -> str:
    head = data[:_HEAD]
    encoding = _wide_encoding(head)
    if encoding:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(
                f"{path} begins as {encoding.upper()} text but is cut short or damaged. "
                "Save it again as UTF-8."
            ) from None
        _refuse_binary(text, path)
        return text
    try:
        text, code_page = data.decode("utf-8"), None
    except UnicodeDecodeError:
        # Whole words of high bytes are Cyrillic; Western text has an accent here and there.
        code_page = "1251" if re.search(rb"[\xc0-\xff]{4}", head) else "1252"
        text = data.decode(f"cp{code_page}", errors="replace")
    _refuse_binary(text, path)
    if code_page:
        logger.warning(
            "%s is not UTF-8 and was read as Windows-%s. If names look wrong, save it as UTF-8.",
            path,
            code_page,
        )
    return text


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    a, b, c, d = (3 * head[start::4].count(0) > len(head[start::4]) for start in range(4))
    return _ZERO_BYTES.get((a, b, c, d))


def _refuse_binary(text: str, path: Path) -> None:
    if "\0" in text or _CONTROL.search(text, 0, _HEAD):
        raise InputError(f"{path} holds binary data, not text. Export it as plain text in UTF-8.")


def write_atomic(path: Path | str, data: bytes) -> None:
    """Replace `path` by `data`, making its folder if need be.

    A reader sees the old content or the new, never a part. If the disk is full, the `OSError`
    names `path`, the old file stays and nothing else is left behind.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        partial.unlink(missing_ok=True)
