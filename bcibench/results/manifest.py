"""`manifest.json`: what a folder's tables were computed from."""

from typing import Any, Literal

from pydantic import BaseModel

FORMAT = 2

StageName = Literal["optimize", "evaluate", "stats", "report"]
STAGES: tuple[StageName, ...] = ("optimize", "evaluate", "stats", "report")


class SessionRecord(BaseModel):
    checksum: str
    rate: float
    channels: list[str]
    trials: dict[str, int]
    """For each class."""
    window: tuple[float, float]
    session: int = 1
    """Counted from 1."""
    half: int | None = None
    """1 or 2, where a subject's only session was halved."""
    role: Literal["train", "test"] | None = None
    """In session transfer."""
    class_order: str = "mixed"
    sequences: list[str] = []
    """A hash of each run's order of classes, by which `meta` knows a recording in another form."""


class DataRecord(BaseModel):
    description: str
    simulated: bool
    subjects: dict[str, list[SessionRecord]]
    skipped: dict[str, str] = {}
    """The subjects that --skip-bad left out, each with the cause."""

    def sessions(self, subject: str, role: str) -> list[SessionRecord]:
        return [record for record in self.subjects[subject] if record.role == role]


class PartRecord(BaseModel):
    name: str
    summary: str
    parameters: dict[str, Any]
    """Those that are not searched."""
    source_hash: str = ""
    """Of a plugin."""


class MethodRecord(BaseModel):
    parts: list[PartRecord]
    """The steps, the feature and the classifier."""
    grid: dict[str, list[Any]]
    continuous: bool
    leaks: bool = False
    """Whether it learns from the trials that it is tested on, to show that mistake."""


class Stage(BaseModel):
    """A finished command."""

    files: list[str] = []
    subjects: list[str] = []
    methods: dict[str, str] = {}
    """Each with a hash of what the study file said about it."""
    mode: str = ""
    notes: list[str] = []


class Manifest(BaseModel):
    format: int = FORMAT
    name: str
    study: dict[str, Any] = {}
    seed: int | None = None
    data: DataRecord | None = None
    methods: dict[str, MethodRecord] = {}
    stages: dict[StageName, Stage] = {}
    versions: dict[str, str] = {}
    kernel: str = ""
