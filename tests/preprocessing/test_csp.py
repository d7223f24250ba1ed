import numpy as np
import pytest

from bcibench.base.errors import InputError
from bcibench.preprocessing import CSP, AverageReference
from tests.preprocessing.sessions import alignment, mixed_sources, session_of


def test_two_classes_agree_with_mne_up_to_sign_and_scale():
    from mne.decoding import CSP as Reference

    trials, labels, _ = mixed_sources(2)
    trials -= trials.mean(axis=-1, keepdims=True)
    theirs = Reference(n_components=8).fit(trials, labels)
    ours = CSP(8).fit(session_of(trials, labels))
    for own, other in [(ours.filters_, theirs.filters_), (ours.patterns_, theirs.patterns_)]:
        np.testing.assert_allclose(alignment(own, other).max(axis=0), 1, atol=1e-9)


@pytest.mark.parametrize("n_classes", [2, 3, 4])
@pytest.mark.parametrize("referenced", [False, True])
def test_the_best_patterns_are_the_planted_sources(n_classes, referenced):
    trials, labels, mixing = mixed_sources(n_classes)
    session = session_of(trials, labels)
    if referenced:
        session, mixing = AverageReference().apply(session), mixing - mixing.mean(axis=0)
    found = CSP(n_classes).fit(session).patterns_
    assert alignment(found, mixing.T[:n_classes]).max(axis=0).min() > 0.97


def test_keeps_no_more_filters_than_the_rank_and_scales_them_to_unit_variance():
    session = AverageReference().apply(session_of(*mixed_sources(4)[:2]))
    projected = CSP(20).fit(session).apply(session)
    assert projected.channels == tuple(f"CSP{number}" for number in range(1, 8))
    np.testing.assert_allclose(projected.epochs().var(axis=-1).mean(axis=0), 1, rtol=1e-6)


def test_learns_from_the_selected_trials_and_their_present_samples_alone():
    trials, labels, _ = mixed_sources(2)
    spoilt = trials.copy()
    spoilt[:, 3, 150:] = np.nan
    spoilt[40:] *= 100
    session = session_of(spoilt, labels)
    fitted = CSP(2).fit(session.select(np.arange(40)))
    expected = CSP(2).fit(session_of(trials[:40, :, :150], labels[:40]))
    np.testing.assert_allclose(fitted.filters_, expected.filters_)
    assert np.isnan(fitted.apply(session).epochs()[..., 150:]).all()


@pytest.mark.parametrize(
    ("factor", "trials", "message"),
    [(0, [0, 1], "flat"), (1, [0, 2], "two classes"), (np.nan, [0, 1], "two classes")],
)
def test_refuses_what_it_cannot_learn_from(factor, trials, message):
    session = session_of(mixed_sources(2)[0] * factor)
    with pytest.raises(InputError, match=message):
        CSP().fit(session.select(np.array(trials)))
