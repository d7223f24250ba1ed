"""Recordings saved as text. Each layout is a module that recognises its files by their top."""

from dataclasses import replace
from typing import Protocol

from bcibench.data.limits import check_file_size
from bcibench.data.readers.request import Request
from bcibench.data.readers.text import (
    berlin,
    brainflow,
    emotiv,
    muse,
    openbci,
    openvibe,
    plain,
    unicorn,
)
from bcibench.data.recording import Recording
from bcibench.textfiles import TextFile, open_text


class TextLayout(Protocol):
    NAME: str

    def recognises(self, lines: list[str]) -> bool:
        """Tell from the first lines that are not blank, of which there is at least one."""

    def read(self, file: TextFile, request: Request) -> Recording: ...


MAKERS: tuple[TextLayout, ...] = (openbci, openvibe, emotiv, muse, unicorn, brainflow, berlin)


def maker_of(file: TextFile) -> TextLayout | None:
    lines = file.first_lines()
    return next((maker for maker in MAKERS if lines and maker.recognises(lines)), None)


def read_text_recording(request: Request) -> list[Recording]:
    check_file_size(request.name, request.path.stat().st_size)
    file = open_text(request.path, request.options.encoding)
    layout: TextLayout = maker_of(file) or plain
    recording = layout.read(file, request)
    notes = tuple(filter(None, (file.warning, *recording.notes)))
    return [replace(recording, layout=layout.NAME, notes=notes)]
