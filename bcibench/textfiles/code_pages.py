"""Tell the code page of text that is not Unicode, or ask for it.

A file does not say which one it is in, and a few words are too little for a statistical guess.
So only two common code pages are ever assumed, and only where the result looks like words.
"""

import re
from typing import NamedTuple

from bcibench.base.errors import InputError

_OPTION = "`encoding` in [data] (on the command line, --encoding)"
_OTHERS = {
    "cp932": "Japanese",
    "gbk": "simplified Chinese",
    "big5": "traditional Chinese",
    "cp949": "Korean",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic",
    "cp866": "Cyrillic",
    "cp1250": "Central European",
    "cp1252": "Western",
}
_HIGH = re.compile(rb"[\x80-\xff]+")
_COMMENT = re.compile(rb'\s*"?(?:#|%|//)')
_SIGNS = set("µ°±²³×§©®·«»€£…–—\u2018\u2019“”„\u00a0\u00b4")
_COMMON_CYRILLIC = set("оеаинтсрвлкмдп")
_CYRILLIC_VOWELS = set("аеёиоуыэюяії")


class CodePage(NamedTuple):
    name: str
    warning: str = ""


def choose_code_page(lines: list[bytes], stated: str | None, where: str) -> CodePage:
    """Return the code page of `lines`, which are not UTF-8. `where` names their file."""
    if stated is not None:
        return CodePage(stated)
    check = f"If names look wrong, save it as UTF-8, or state {_OPTION}."
    for fits, number in ((_is_western, 1252), (_is_cyrillic, 1251)):
        if fits(lines):
            warning = f"{where} is not UTF-8 and was read as Windows-{number}. {check}"
            return CodePage(f"cp{number}", warning)
    telling = [line for line in lines if not _COMMENT.match(line)]
    if not telling:
        return CodePage("latin-1", f"{where} has comments in an unknown code page. {check}")
    raise InputError(
        f"{where} is not UTF-8, and does not say which code page it is in. Save it as UTF-8, or "
        f"state {_OPTION}. {_readings(telling)}"
    )


def _is_western(lines: list[bytes]) -> bool:
    """Western text has a sign here and there, and accents within words of plain letters."""
    for line in lines:
        for run in _HIGH.finditer(line):
            text = run[0].decode("cp1252", errors="replace")
            letters = [character for character in text if character not in _SIGNS]
            before, after = line[: run.start()][-1:], line[run.end() :][:1]
            in_word = before.isalpha() or after.isalpha()
            if not all(map(str.isalpha, letters)) or len(letters) > 2:
                return False
            if letters and len(text) > 1 and not in_word:
                return False
            if letters and run[0][0] < 0xA0 and not before.isalpha() and not after.islower():
                return False  # the first half of a Japanese character
    return True


def _is_cyrillic(lines: list[bytes]) -> bool:
    runs = list(dict.fromkeys(run for line in lines for run in _HIGH.findall(line)))
    text = b" ".join(runs).decode("cp1251", errors="replace")
    words = re.sub("[№«»–—°µ\u00a0]", " ", text).split()
    if not words or not all(
        word.isalpha() and (word.islower() or word.istitle() or word.isupper()) for word in words
    ):
        return False
    letters = "".join(words).lower()
    common = sum(letter in _COMMON_CYRILLIC for letter in letters)
    in_koi8 = b"".join(runs).decode("koi8-r").lower()
    vowels = sum(letter in _CYRILLIC_VOWELS for letter in letters)
    as_typed = any(not word.isupper() for word in words)  # KOI8's lower case is upper case here
    return (
        len(letters) >= 4
        and vowels >= len(letters) / 4
        and common >= len(letters) * (0.4 if as_typed else 0.7)
        and common >= sum(letter in _COMMON_CYRILLIC for letter in in_koi8)
    )


def _readings(lines: list[bytes]) -> str:
    """Show what one word reads as, so that the user can see which code page is the right one."""
    word = max(re.findall(rb"[\x80-\xff][\x30-\x39\x40-\xff]*", b" ".join(lines[:20])), key=len)
    readings = []
    for name, language in _OTHERS.items():
        try:
            b"\n".join(lines).decode(name)
        except UnicodeDecodeError:
            continue
        readings.append(f"'{word.decode(name, errors='replace')[:12]}' in {name} ({language})")
    return f"One of its words reads {', '.join(readings)}."
