"""`download`: get a study's data and check them."""

from typing import Annotated

from typer import Option

from bcibench.cli import options as opt
from bcibench.cli.terminal import say, show_table, warn


def download(
    study: opt.StudyName,
    dataset: opt.Dataset = None,
    data: opt.Data = None,
    subjects: opt.Subjects = None,
    accept_licence: Annotated[
        bool, Option("--accept-licence", help="Accept the licence that a data set asks for.")
    ] = False,
    out: opt.Unused = None,
    methods: opt.Unused = None,
    jobs: opt.Unused = None,
    plugin: opt.Unused = None,
) -> None:
    """Get a study's data and check them. Nothing is computed."""
    from bcibench.data import open_source
    from bcibench.data.spec import MoabbData
    from bcibench.runner.options import selected
    from bcibench.study import load_study
    from bcibench.study.checking import checked_sessions

    loaded = load_study(study, dataset)
    spec = loaded.file.data
    if accept_licence and isinstance(spec, MoabbData):
        spec = spec.model_copy(update={"accept_licence": True})
    source = open_source(spec, data_dir=data, study_dir=loaded.data_directory, fill=True)
    names = selected("subject", opt.names(subjects), source.subjects())
    say(source.description)
    rows, warned = [], set()
    for subject, number, session in checked_sessions(source, names, loaded.file.protocol):
        n_channels = session.kinds.count("eeg")
        rows.append((subject, number + 1, f"{session.rate:g} Hz", n_channels, session.n_trials))
        for note in session.notes:
            if note not in warned:
                warned.add(note)
                warn(note)
    show_table("Sessions", ["subject", "session", "rate", "channels", "trials"], rows)
    say(f"The data of {len(names)} subject(s) are there and can be read.")
