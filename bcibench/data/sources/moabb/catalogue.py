"""What it takes to read each of MOABB's imagery sets rightly, from the loaders of MOABB 1.7.2."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Interval = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What MOABB does not say about a data set, or says wrongly. Times are in seconds."""

    refusal: str = ""
    """Why it cannot be used, as the end of a sentence."""
    note: str = ""
    """What every result on it must say."""

    sessions: tuple[str, ...] = ()
    """The names of the sessions, where every subject has the same."""
    sessions_vary: bool = False
    """Whether only a subject's files tell its sessions. By default, a subject has one."""
    other_sessions: tuple[str, ...] = ()
    """Sessions of another kind, which are used only where `data.sessions` names them."""
    list_sessions: Callable[[Any, int], list[str]] | None = None
    """Name a subject's sessions, given MOABB's data set, without downloading them."""
    one_session: Callable[[str], dict[str, Any]] | None = None
    """The constructor's arguments for one session alone, where MOABB can load it so."""
    protocol: tuple[tuple[int, ...], tuple[int, ...]] | None = None
    """The sessions that train and that test in the data set's own protocol, counted from 1."""
    unused_runs: tuple[str, ...] = ()
    skip_runs: Callable[[Any, Sequence[str]], None] | None = None
    """Make MOABB's data set skip the runs that have none of the given classes."""

    events: Mapping[str, int] = field(default_factory=dict)
    """Each class's code, in place of MOABB's."""
    cue: float | None = None
    """Time 0, from MOABB's marker. By default it is where MOABB's interval starts."""
    trial: Interval | None = None
    """The default trial, from time 0, in place of MOABB's interval."""
    epoch: Interval | None = None
    """Where MOABB stitches stored trials into one signal: the extent of each, from time 0."""
    copies: int = 1
    """How many overlapping epochs MOABB cuts from each trial. Only the first is used."""
    flags_artifacts: bool = True
    """Whether its annotations that start with BAD mean artifacts."""

    cap: str = ""
    """What its channels are named by, if not by the 10-10 system."""
    odd_subjects: tuple[str, ...] = ()
    """Subjects whose rate or channels differ from the others'. Only they have the `cap`."""
    oddity: str = ""
    """How they differ, as the end of a sentence."""
    rates_differ: bool = False

    licence: str = ""
    """A licence that the user has to accept before a download."""
    package: str = ""
    """A package that its loader imports, and that is not installed with bcibench."""
    packed_as_rar: bool = False


def _numbered(session: str) -> dict[str, Any]:
    return {"sessions": [int(session)]}


def _ofner_session(session: str) -> dict[str, Any]:
    return {"imagined": session == "1imagination", "executed": session == "0execution"}


def _skip_physionet_runs(dataset: Any, classes: Sequence[str]) -> None:
    if set(classes) <= {"left_hand", "right_hand"}:
        dataset.feet_runs = []


def _stieger_sessions(dataset: Any, subject: int) -> list[str]:
    from moabb.datasets import download

    names = [file["name"] for file in download.fs_get_file_list(dataset.figshare_id)]
    prefix = f"S{subject}_Session_"
    return [name[len(prefix) :].removesuffix(".mat") for name in names if name.startswith(prefix)]


_BEETL = Traits(
    epoch=(0, 4),
    unused_runs=("1finaltest",),
    note="Only the training run is used. The labels of the test run merge two classes, and MOABB "
    "gives all their trials the name of one.",
)
_NGUYEN = Traits(
    epoch=(0, 2),
    copies=3,
    note="MOABB cuts three overlapping epochs from each trial. Only the first is used, so that no "
    "trial is both trained and tested on.",
)
_SHIN_LICENCE = "the GNU General Public License, version 3"
_EXECUTED = "The movements of this data set were executed, not imagined."

IMAGERY_SETS: dict[str, Traits] = {
    "AguileraRodriguez2025": Traits(
        sessions=("1",),
        other_sessions=("2",),  # a game, in another unit
        one_session=_numbered,
        flags_artifacts=False,  # MOABB calls every other marker BAD
    ),
    "AlexMI": Traits(),
    "BCIComp2020UpperLimb": Traits(sessions=("0", "1", "2"), epoch=(0, 4), protocol=((1, 2), (3,))),
    "Beetl2021_A": _BEETL,
    "Beetl2021_B": _BEETL,
    "BNCI2003_004": Traits(),
    "BNCI2014_001": Traits(sessions=("0train", "1test")),
    "BNCI2014_002": Traits(),
    "BNCI2014_004": Traits(
        sessions=("0train", "1train", "2train", "3test", "4test"), protocol=((1, 2, 3), (4, 5))
    ),
    "BNCI2015_001": Traits(sessions_vary=True),
    # The names and times are those of Scherer et al. (2015), and of MOABB up to 1.2.
    "BNCI2015_004": Traits(
        sessions=("0", "1"),
        events={"word_ass": 1, "subtraction": 2, "navigation": 3, "right_hand": 4, "feet": 5},
        cue=3,
        trial=(0, 7),
    ),
    "BNCI2019_001": Traits(),
    "BNCI2020_001": Traits(
        cue=0,
        odd_subjects=tuple(map(str, range(16, 46))),
        oddity="were recorded with other caps (16 to 30 with one, 31 to 45 with another)",
        note=f"{_EXECUTED} Time 0 is the onset of the movement.",
    ),
    "BNCI2022_001": Traits(
        refusal="MOABB marks only one kind of event in it, so there is nothing to tell apart"
    ),
    "BNCI2024_001": Traits(),
    "BNCI2025_001": Traits(note=_EXECUTED),
    "BNCI2025_002": Traits(
        refusal="MOABB gives every trial the first of its three classes, so there is nothing to "
        "tell apart",
    ),
    "Brandl2020": Traits(),
    "Chang2025": Traits(sessions_vary=True),
    "Cho2017": Traits(epoch=(-1023 / 512, 5)),
    "Dreyer2023": Traits(),
    "Dreyer2023A": Traits(),
    "Dreyer2023B": Traits(),
    "Dreyer2023C": Traits(),
    # The codes are those of the data set's own description. MOABB has them the other way round.
    "Forenzo2023": Traits(sessions_vary=True, events={"left_hand": 2, "right_hand": 1}),
    "Gao2026": Traits(sessions_vary=True),
    "GrosseWentrup2009": Traits(cap="their numbers"),
    "GuttmannFlury2025_ME": Traits(sessions_vary=True, note=_EXECUTED),
    "GuttmannFlury2025_MI": Traits(sessions_vary=True),
    "HefmiIch2025": Traits(sessions_vary=True, epoch=(-12, 15)),
    "Jeong2020": Traits(sessions_vary=True),
    "Kaneshiro2015": Traits(
        epoch=(0, 0.512),
        cap="their numbers on a geodesic net",
        note="This data set holds responses to pictures, not imagery.",
    ),
    "Kaya2018": Traits(sessions_vary=True),
    "Kumar2024": Traits(sessions_vary=True),
    "Lee2019_MI": Traits(sessions=("1", "2"), one_session=_numbered),
    "Liu2024": Traits(),
    "Liu2025": Traits(),
    "Ma2020": Traits(sessions_vary=True),
    "Nguyen2017_L": _NGUYEN,
    "Nguyen2017_S": _NGUYEN,
    "Nguyen2017_SL": _NGUYEN,
    "Nguyen2017_V": _NGUYEN,
    "Nieto2022": Traits(
        sessions=("1", "2", "3"),
        cue=0,
        cap="their places on BioSemi's cap of 128",
        note="The channels have BioSemi's names: C3 and C4 are not those of the 10-10 system.",
    ),
    "Ofner2017": Traits(
        sessions=("1imagination",), other_sessions=("0execution",), one_session=_ofner_session
    ),
    "PhysionetMI": Traits(
        skip_runs=_skip_physionet_runs,
        odd_subjects=("88", "92", "100"),
        oddity="were recorded at 128 Hz, not at 160 Hz",
        rates_differ=True,
    ),
    "Pressel2016": Traits(epoch=(0, 4)),
    "Rozado2015": Traits(packed_as_rar=True),
    "Schirrmeister2017": Traits(note=_EXECUTED),
    "Shin2017A": Traits(sessions=("0imagery", "2imagery", "4imagery"), licence=_SHIN_LICENCE),
    "Shin2017B": Traits(
        sessions=("1arithmetic", "3arithmetic", "5arithmetic"), licence=_SHIN_LICENCE
    ),
    # Trials differ in length. The feedback starts at 2 s, and MOABB keeps those with 3 s of it.
    "Stieger2021": Traits(
        sessions_vary=True,
        list_sessions=_stieger_sessions,
        one_session=_numbered,
        epoch=(-2, 5),
        note="MOABB leaves out the trials in which the cursor reached a target within 3 s.",
    ),
    "Tavakolan2017": Traits(
        sessions_vary=True, cap="their numbers on a geodesic net", package="BCI2kReader"
    ),
    "TrianaGuzman2024": Traits(),
    "Wairagkar2018": Traits(epoch=(-3, 3)),
    "Wang2026": Traits(sessions_vary=True, epoch=(0, 5)),
    "Weibo2014": Traits(epoch=(-3, 5)),
    "Wu2020": Traits(package="curryreader"),
    "Yang2025": Traits(sessions_vary=True, cue=0),
    "Yi2025": Traits(),
    "Zhang2017": Traits(
        cap="their numbers on a geodesic net", package="BCI2kReader", packed_as_rar=True
    ),
    "Zhou2016": Traits(sessions_vary=True),
    "Zhou2020": Traits(
        sessions_vary=True,
        cap="their numbers",
        odd_subjects=tuple(map(str, range(1, 13))),
        oddity="have 41 numbered channels, where the others have 26 named ones",
    ),
    "Zuo2025": Traits(sessions_vary=True),
}


def name_key(name: str) -> str:
    """What is left of a data set's name without its case and the kind of its dashes."""
    return name.casefold().replace("-", "_")


def imagery_set(name: str) -> str | None:
    """Return the name as MOABB spells it, if it is one of its imagery sets."""
    return next((known for known in IMAGERY_SETS if name_key(known) == name_key(name)), None)
