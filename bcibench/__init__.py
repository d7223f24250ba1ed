"""Compare EEG features for brain-computer interfaces.

The public interface is `run`, `Decoder`, `InputError`, and what `bcibench.features` and
`bcibench.stats` list in their `__all__`. Importing this module loads no numerical library.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from bcibench.base.errors import InputError
from bcibench.base.version import __version__ as __version__

if TYPE_CHECKING:
    from bcibench.decoding.decoder import Decoder
    from bcibench.runner.commands import Results

__all__ = ["Decoder", "InputError", "run"]


def __getattr__(name: str) -> "type[Decoder]":
    if name != "Decoder":
        raise AttributeError(f"module 'bcibench' has no attribute '{name}'")
    from bcibench.decoding.decoder import Decoder

    return Decoder


def run(
    study: str | Path,
    *,
    out: str | Path | None = None,
    data: str | Path | None = None,
    subjects: Sequence[str | int] | str | None = None,
    methods: Sequence[str] | str | None = None,
    jobs: int | None = None,
    plugins: Sequence[str | Path] | str | Path = (),
    search: Literal["exhaustive", "fast"] = "exhaustive",
    scheduler: str | None = None,
    dataset: str | Path | None = None,
    skip_bad: bool = False,
) -> "Results":
    """Do what `bcibench run` does, with its options as arguments.

    The result has the DataFrames `grid`, `optimum`, `scores`, `sessions`, `learning`, `pairs`,
    `claims`, `anova` and `posthoc`. It also has the `folder`, and the warnings as `notes`.
    Bad input raises `InputError`.
    """
    from bcibench.runner import commands
    from bcibench.runner.options import Options
    from bcibench.study import load_study

    def names(given: Sequence[str | int] | str | None) -> list[str] | None:
        if given is None:
            return None
        return [str(name) for name in (given.split(",") if isinstance(given, str) else given)]

    options = Options(
        out=None if out is None else Path(out),
        data=None if data is None else Path(data),
        subjects=names(subjects),
        methods=names(methods),
        jobs=jobs,
        plugins=[Path(one) for one in ([plugins] if isinstance(plugins, str | Path) else plugins)],
        search=search,
        scheduler=scheduler,
        skip_bad=skip_bad,
    )
    return commands.Results.of(commands.run(load_study(study, dataset, options.methods), options))
