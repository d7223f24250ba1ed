"""Gather the outcomes of splits into the tables of a result folder. See docs/results.md."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bcibench.runner.experiment import Experiment
from bcibench.runner.planning import PlannedScore
from bcibench.scoring.averaging import TOO_FEW, ScoredSession, join_folds, mean_scores
from bcibench.scoring.outcome import Outcome
from bcibench.splits.folds import assign_folds
from bcibench.splits.protocol import BY_FOLDS, CROSS_VALIDATED, OPTIMISTIC
from bcibench.splits.sides import SessionId

_NAMES = ("subject", "method", "optimization", "evaluation")
_SCORES = (
    *("accuracy", "kappa", "trials", "mutual_information", "bit_rate"),
    *("chance", "chance_95", "p_chance", "above_chance"),
    *("time", "segment_start", "segment_end", "parameters", "status"),
    *("accuracy_chosen_time", "balanced_accuracy", "auc", "chosen_time"),
    *("chance_chosen_time", "chance_balanced", "p_chosen_time", "above_chance_chosen_time"),
    *("test_trials", "class_order"),
)
_BRIEF = ("accuracy", "accuracy_chosen_time", "balanced_accuracy", "auc", "kappa", "trials")
_COLUMNS = {
    "scores": (*_NAMES, *_SCORES),
    "sessions": (*_NAMES, "session", *_SCORES),
    "splits": (*_NAMES, "split", "session", *_BRIEF, "chosen_time", "parameters"),
    "learning": (*_NAMES, "train_trials", *_BRIEF, "status"),
    "decisions": (*_NAMES, "session", "repeat", "fold", "trial", "class", "predicted"),
    "curves": (*_NAMES, "time", "accuracy"),
    "confusion": (*_NAMES, "class", "predicted", "count"),
    "trials": ("subject", "method", "trial", "class", "error_rate", "verdict", "session"),
    "patterns": ("subject", "method", "pattern", "channel", "weight"),
}
_MOST_PATTERNS = 8
_GOOD, _BAD = 0.1, 0.9
"""A trial is good up to this share of wrong decisions, and bad from that one on."""

Names = tuple[str, str, str, str]


class ScoreTables:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._rows: dict[str, list[Any]] = defaultdict(list)
        self._with_patterns: set[tuple[str, str]] = set()

    def add(self, score: PlannedScore, results: Sequence[dict[str, Any] | None]) -> None:
        """`results` has one entry for each split; None where a filter diverged."""
        names = score.subject, score.method.name, score.optimization, score.evaluation
        row: dict[str, Any] = dict(zip(_NAMES, names, strict=True))
        row |= {"train_trials": score.train_trials, "parameters": _parameters(score)}
        table = self._rows["learning" if score.train_trials else "scores"]
        sound = [result for result in results if result is not None]
        if len(sound) < len(results):
            self._experiment.note(
                f"{score.method.name} diverges for {score.subject}, so some of its scores are "
                f"missing. {self._experiment.divergence_advice(score.method, score.subject)}"
            )
            table.append(row | {"status": "diverged"})
            return
        by_split = [[Outcome(**outcome) for outcome in result["outcomes"]] for result in sound]
        sessions = dict(self._sessions(score, by_split))
        means = mean_scores([*sessions.values()], independent=score.evaluation != "cross-session")
        table.append(row | means)
        self._note_lost_trials(score, means)
        if score.train_trials:
            return
        for name, session in sessions.items():
            cell = {"session": name.number + 1, "parameters": _parameters(score, name)}
            self._rows["sessions"].append(row | mean_scores([session]) | cell)
        for number, (planned, outcomes) in enumerate(zip(score.splits, by_split, strict=True), 1):
            for tested, outcome in zip(planned.split.test, outcomes, strict=True):
                place = {"split": number, "session": tested.session.number + 1}
                self._rows["splits"].append(
                    row | outcome.scores | place | {"parameters": str(planned.cell)}
                )
        if means["status"] == "ok":
            self._add_details(names, sessions)
        if sound[0]["patterns"] and names[:2] not in self._with_patterns:
            self._with_patterns.add(names[:2])
            self._rows["patterns"] += [
                (*names[:2], number, channel, float(f"{weight:.4g}"))
                for channel, weights in sound[0]["patterns"]
                for number, weight in enumerate(weights[:_MOST_PATTERNS], start=1)
            ]

    def files(self) -> dict[str, pd.DataFrame]:
        return {
            f"{name}.csv": pd.DataFrame(self._rows[name], columns=list(columns))
            for name, columns in _COLUMNS.items()
            if self._rows[name] or name == "scores"
        }

    def _sessions(
        self, score: PlannedScore, by_split: Sequence[Sequence[Outcome]]
    ) -> Iterator[tuple[SessionId, ScoredSession]]:
        folds: dict[SessionId, list[tuple[int, Sequence[int], Outcome]]] = defaultdict(list)
        for planned, outcomes in zip(score.splits, by_split, strict=True):
            for tested, outcome in zip(planned.split.test, outcomes, strict=True):
                folds[tested.session].append((planned.split.repeat, tested.trials or (), outcome))
        for name, of_session in folds.items():
            saved, outcome = self._experiment.dispatcher.sessions[name], of_session[0][2]
            if score.evaluation in BY_FOLDS:
                by_fold = score.evaluation == "within-session"
                n_classes = len(saved.classes)
                outcome = join_folds(of_session, saved.labels, n_classes, mean_of_folds=by_fold)
            yield name, ScoredSession(outcome, saved.labels[outcome.skipped :], saved.order)

    def _add_details(self, names: Names, sessions: dict[SessionId, ScoredSession]) -> None:
        classes = self._experiment.data[names[0]].first.saved.classes
        outcomes = [session.outcome for session in sessions.values()]
        at_time: dict[float, list[float]] = defaultdict(list)
        for time, accuracy in (point for outcome in outcomes for point in outcome.curve):
            at_time[time].append(accuracy)
        self._rows["curves"] += [
            (*names, time, round(sum(at_time[time]) / len(at_time[time]), 4))
            for time in sorted(at_time)
        ]
        counts = np.sum([outcome.confusion for outcome in outcomes], axis=0)
        self._rows["confusion"] += [
            (*names, classes[true], classes[decided], int(count))
            for (true, decided), count in np.ndenumerate(counts)
        ]
        for name, session in sessions.items() if names[3] not in OPTIMISTIC else ():
            self._add_decisions(names, name, session, classes)

    def _add_decisions(
        self, names: Names, name: SessionId, session: ScoredSession, classes: Sequence[str]
    ) -> None:
        decisions, labels = np.array(session.outcome.decisions), session.labels
        folds = np.zeros_like(decisions)
        if names[3] in CROSS_VALIDATED:
            file = self._experiment.study.file
            folds = assign_folds(file.protocol.folds, labels, file.seed)
        for repeat, trial in np.argwhere(decisions >= 0).tolist():
            numbers = (
                name.number,
                repeat,
                int(folds[repeat, trial]),
                session.outcome.skipped + trial,
            )
            said = classes[labels[trial]], classes[decisions[repeat, trial]]
            self._rows["decisions"].append((*names, *(number + 1 for number in numbers), *said))
        if names[3] == "nested":
            self._rows["trials"] += [
                (*names[:2], trial, classes[labels[trial - 1]], wrong, verdict, name.number + 1)
                for trial, wrong, verdict in _trial_verdicts(session)
            ]

    def _note_lost_trials(self, score: PlannedScore, means: dict[str, Any]) -> None:
        if means["trials"] == means["test_trials"] or score.train_trials:
            return
        outcome = "That is too few for a score." if means["status"] == TOO_FEW else ""
        self._experiment.note(
            f"{score.method.name} could classify only {means['trials']} of {means['test_trials']} "
            f"test trials of {score.subject} in {score.evaluation}, as the others have missing "
            f"samples. {outcome}".strip()
        )


def _parameters(score: PlannedScore, session: SessionId | None = None) -> str:
    """Return the chosen parameters. Those of each fold are in splits.csv alone."""
    cells = (
        str(planned.cell or "")
        for planned in score.splits
        if session in (None, *(tested.session for tested in planned.split.test))
    )
    return "" if score.evaluation in BY_FOLDS else " | ".join(dict.fromkeys(cells))


def _trial_verdicts(session: ScoredSession) -> Iterator[tuple[int, float, str]]:
    """Yield each trial with its share of wrong decisions over the repeats."""
    by_trial = np.array(session.outcome.decisions).T
    for trial, (decisions, label) in enumerate(zip(by_trial, session.labels, strict=True), start=1):
        if (decisions >= 0).any():
            wrong = float(np.mean(decisions[decisions >= 0] != label))
            yield (
                trial,
                wrong,
                "good" if wrong <= _GOOD else "bad" if wrong >= _BAD else "ambivalent",
            )
