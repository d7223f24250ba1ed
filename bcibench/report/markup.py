"""A table of text, and its LaTeX and Markdown. Whatever a cell holds stays text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\, these two would be read as its argument
    "]": "{]}",
    "*": "{*}",
    "–": "--",
    "η": r"$\eta$",
    "ε": r"$\varepsilon$",
    "²": r"$^2$",
    "µ": r"$\mu$",
    "≤": r"$\leq$",
}
_NUMBER = re.compile(r"[-+<]?[\d.,]+( ?\*| (to|of) [-\d.]+)?|")


@dataclass(frozen=True)
class Table:
    name: str
    """Its files' name: always ours, never a user's text."""
    title: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it is set flush right."""
        cells = zip(*self.rows, strict=True)
        return [
            place > 0 and all(map(_NUMBER.fullmatch, column)) for place, column in enumerate(cells)
        ]

    def markdown(self) -> str:
        lines = [[*map(_markdown, row)] for row in (self.columns, *self.rows)]
        lines.insert(1, ["--:" if right else "---" for right in self.numeric])
        body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        return f"**{_markdown(self.title)}.** {_markdown(self.caption)}\n\n{body}"

    def latex(self) -> str:
        head, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (self.columns, *self.rows))
        alignment = "".join("r" if right else "l" for right in self.numeric)
        return "\n".join(
            [
                r"\begin{table}",
                r"\centering",
                rf"\caption{{{_latex(self.title)}. {_latex(self.caption)}}}",
                rf"\begin{{tabular}}{{{alignment}}}",
                *(r"\hline", head, r"\hline", *rows, r"\hline"),
                r"\end{tabular}",
                r"\end{table}",
                "",
            ]
        )


def _one_line(text: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in text)


def _latex(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in _one_line(text))


def _markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", _one_line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
