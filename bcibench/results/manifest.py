"""`manifest.json`: what a folder's tables were computed from."""

from typing import Any, Literal

from pydantic import BaseModel

FORMAT = 1

StageName = Literal["optimize", "evaluate", "stats", "report"]
STAGES: tuple[StageName, ...] = ("optimize", "evaluate", "stats", "report")


class SessionRecord(BaseModel):
    checksum: str
    rate: float
    channels: list[str]
    trials: dict[str, int]
    """For each class."""
    window: tuple[float, float]


class DataRecord(BaseModel):
    description: str
    simulated: bool
    subjects: dict[str, list[SessionRecord]]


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
