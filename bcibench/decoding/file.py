"""Write and read a decoder file: JSON, with a format version and a checksum."""

import json
from pathlib import Path

from pydantic import ValidationError

from bcibench.base.digest import digest
from bcibench.base.errors import InputError
from bcibench.decoding.schema import FORMAT, Contents
from bcibench.textfiles import read_text

MAX_BYTES = 64 * 2**20
_SIGNATURE = "bcibench decoder"


def file_text(contents: Contents) -> str:
    stored = contents.model_dump(mode="json")
    document = {"type": _SIGNATURE, "format": FORMAT, "checksum": digest(stored), "decoder": stored}
    text = json.dumps(document, indent=1) + "\n"
    if len(text) > MAX_BYTES:
        raise InputError(
            f"Its file would take {len(text) >> 20} MiB, and the limit is {MAX_BYTES >> 20} MiB. "
            "Use fewer channels or a smaller model."
        )
    return text


def read_contents(path: Path) -> Contents:
    if not path.is_file():
        raise InputError(f"There is no decoder file {path}. Write one with `bcibench export`.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(
            f"{path} has {size / 2**20:,.0f} MiB, and a decoder file has at most "
            f"{MAX_BYTES >> 20} MiB. Name the file that `bcibench export` wrote."
        )
    with path.open("rb") as file:  # before decoding, so that a recording is not taken for text
        is_decoder = _SIGNATURE.encode() in file.read(1024).replace(b"\0", b"")
    if not is_decoder:
        raise InputError(
            f"{path} is not a decoder file. Name the file that `bcibench export` wrote."
        )
    return parse(read_text(path), str(path))


def parse(text: str, name: str) -> Contents:
    try:
        document = json.loads(text)
        version = document["format"]
        is_intact = digest(document.get("decoder")) == document.get("checksum")
    except (ValueError, RecursionError, KeyError, TypeError):
        raise damaged(name, "it is cut short or not valid JSON") from None
    if type(version) is not int or version < 1:
        raise damaged(name, "it has no valid format version")
    if version > FORMAT:
        raise InputError(
            f"{name} has format {version}, and this release of bcibench reads formats up to "
            f"{FORMAT}. Update bcibench."
        )
    if not is_intact:
        raise damaged(name, "its content does not match its checksum")
    try:
        return Contents.model_validate(document.get("decoder"))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "decoder"
        raise damaged(name, f"{place}: {first['msg'].removeprefix('Value error, ')}") from None


def damaged(name: str, cause: str) -> InputError:
    return InputError(f"{name} is damaged ({cause.rstrip('.')}). Copy or export it again.")
