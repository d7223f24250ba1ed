"""What workers compute for a search. Each function is handed training trials alone."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

from bcibench.execution.worker import Workspace
from bcibench.extraction.fitting import propose
from bcibench.extraction.leak import with_leak
from bcibench.extraction.pipeline import Extractor, Pipeline
from bcibench.scoring.cells import score_family
from bcibench.splits.sides import SessionTrials


def score_cells(
    workspace: Workspace, training: SessionTrials, family: Sequence[Pipeline]
) -> list[Any]:
    whole_session = [workspace.trials(SessionTrials(training.session))]
    family = [with_leak(pipeline, whole_session) for pipeline in family]
    return [score and astuple(score) for score in score_family(family, workspace.trials(training))]


def apply_rule(
    workspace: Workspace, training: SessionTrials, extractor: Extractor, parameter: str
) -> list[Any]:
    proposal = propose(extractor, parameter, workspace.trials(training))
    # What the rule saw is shown for whole sessions only, and is too large to keep for each fold.
    tables = {} if training.trials else proposal.tables
    shown = {name: table.to_dict("list") for name, table in tables.items()}
    return [{"values": proposal.values, "notes": proposal.notes, "tables": shown}]
