"""The search, on planted score surfaces."""

from bcibench.registry import Registry
from bcibench.scoring.cells import CellScore
from bcibench.search.optimum import GLOBAL, Search, Target
from bcibench.splits.sides import SessionId, whole
from bcibench.study import load_study, resolve_methods

PEAKS = {"a": (4, -2.4), "b": (12, -3.6), "c": (8, -3.0)}
EVERYONE = whole(*(SessionId(subject, 0) for subject in PEAKS))


class Planted:
    def __init__(self, surface):
        self.surface, self.n_scored = surface, 0

    def score(self, requests):
        self.n_scored += len(requests)
        return [
            self._score(r.training.session.subject, **r.pipeline.extractors[0].feature.parameters)
            for r in requests
        ]

    def _score(self, subject, p, log_uc, **bilinear):
        accuracy = self.surface(subject, p, log_uc, **bilinear)
        return None if accuracy is None else CellScore(accuracy, 0.0, accuracy, 0, p)

    def propose(self, questions):
        return []


def hill(subject, p, log_uc):
    best_p, best_uc = PEAKS[subject]
    return None if log_uc > -0.7 else 1 - 1e-3 * (p - best_p) ** 2 - 0.01 * (log_uc - best_uc) ** 2


def search(surface, mode, name="UAR"):
    methods = resolve_methods(load_study("brunner2011").file.methods, [name], Registry())
    scorer = Planted(surface)
    targets = {subject: Target(whole(SessionId(subject, 0))) for subject in PEAKS}
    found = Search(targets | {GLOBAL: Target(EVERYONE)}, mode, scorer).run(methods)[name]
    chosen = {owner: tuple(dict(cell.values).values()) for owner, cell in found.chosen.items()}
    return chosen, found, scorer.n_scored


def test_the_exhaustive_search_finds_each_peak_and_the_shared_one():
    chosen, _, n_scored = search(hill, "exhaustive")
    assert (chosen, n_scored) == (PEAKS | {GLOBAL: (8, -3.0)}, 3 * 20 * 41)


def test_the_fast_search_ends_within_a_step_on_a_tenth_of_the_cells():
    chosen, found, n_scored = search(hill, "fast")
    for owner, (p, log_uc) in (PEAKS | {GLOBAL: (8, -3.0)}).items():
        assert abs(chosen[owner][0] - p) + round(abs(chosen[owner][1] - log_uc) / 0.2) <= 1
    assert n_scored <= 3 * 20 * 41 / 10
    shared = set.intersection(*map(set, found.scores.values()))
    assert found.chosen[GLOBAL] == max(
        (cell for cell in shared if found.converges(cell, EVERYONE)),
        key=lambda cell: found.mean(cell, EVERYONE, "accuracy"),
    )


def test_the_fast_search_stays_fast_where_larger_bilinear_models_diverge():
    def surface(subject, p, log_uc, q1, q2):
        height = hill(subject, p, log_uc)
        return None if not height or (subject == "a" and q1 * q2 > 2) else height + q1 / 100

    _, found, n_scored = search(surface, "fast", "BAR")
    assert n_scored <= 3 * 15 * 9 * 41 / 50
    q1 = {owner: dict(cell.values)["q1"] for owner, cell in found.chosen.items()}
    assert q1["a"] == q1[GLOBAL] == 2 and min(q1["b"], q1["c"]) >= 2


def test_ties_go_to_the_smaller_model_and_then_the_smaller_uc():
    chosen, _, _ = search(lambda _, p, uc: float(p >= 5 and uc >= -1 - p / 5), "exhaustive")
    assert set(chosen.values()) == {(5, -2.0)}


def test_a_cell_that_diverges_for_one_subject_is_not_the_global_optimum():
    chosen, _, _ = search(lambda s, p, uc: None if s == "a" and uc > -1 else uc, "exhaustive")
    assert (chosen["b"], chosen[GLOBAL]) == ((1, 0.0), (1, -1.0))
