"""Pool result folders: each claim and each pair of methods, over all data sets that can test it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

from bcibench.base.errors import InputError
from bcibench.results.contents import Contents
from bcibench.results.folder import ResultFolder
from bcibench.results.overlap import shared_subjects
from bcibench.splits.protocol import OPTIMISTIC
from bcibench.stats.claims import Claim
from bcibench.stats.comparison import NotTestableError
from bcibench.stats.conclusions import CONFOUNDED
from bcibench.stats.contrasts import Contrasts
from bcibench.stats.meta import PooledClaim, pool_claim
from bcibench.stats.wording import some_of


@dataclass(frozen=True)
class Meta:
    folders: dict[str, Contents]
    """Those that are pooled, by name."""
    claims: list[PooledClaim]
    pairs: list[PooledClaim]
    notes: list[str]

    @property
    def simulated(self) -> bool:
        return any(contents.data.simulated for contents in self.folders.values())


def pool_folders(paths: Sequence[Path]) -> Meta:
    notes: dict[str, None] = {}
    folders = _open_all(paths, notes)
    if not folders:
        raise InputError(" ".join(["No folder can be pooled.", *notes]))
    pooler = _Pooler(folders, notes)
    stated = {claim.text: claim for one in folders.values() for claim in one.study.claims}
    claims = [pool_claim(claim, pooler.contrasts(claim, stated=True)) for claim in stated.values()]

    found = [(claim, pooler.contrasts(claim, stated=False)) for claim in _pairs(folders)]
    found = [(claim, by_name) for claim, by_name in found if len(by_name) >= min(2, len(folders))]
    sizes = Counter(str(claim.where) for claim, _ in found)
    pairs = []
    for claim, by_name in found:
        pooled = pool_claim(claim, by_name, sizes[str(claim.where)])
        if pooled.verdict.difference < 0:
            turned = _beats(pooled.verdict.lower, pooled.verdict.higher, claim.where)
            by_name = {
                name: {pair[::-1]: one.scaled(-1) for pair, one in contrasts.items()}
                for name, contrasts in by_name.items()
            }
            pooled = pool_claim(turned, by_name, sizes[str(claim.where)])
        pairs.append(pooled)
    return Meta(folders, claims, pairs, list(notes))


def _open_all(paths: Sequence[Path], notes: dict[str, None]) -> dict[str, Contents]:
    names = [path.resolve().name for path in paths]
    folders: dict[str, Contents] = {}
    for path, name in zip(paths, names, strict=True):
        label = name if names.count(name) == 1 else str(path)
        try:
            if any(path.resolve() == one.folder.path.resolve() for one in folders.values()):
                raise InputError("It is named twice, and counts once.")
            folders[label] = _open(path)
        except InputError as error:
            notes[f"{path} is not pooled. {error}"] = None
    if not all(contents.data.simulated for contents in folders.values()):
        for label in [label for label, contents in folders.items() if contents.data.simulated]:
            del folders[label]
            notes[f"{label} is not pooled. Its data are simulated, and the others' are not."] = None
    # Of two folders with the same recordings, the larger keeps them.
    return dict(sorted(folders.items(), key=lambda item: -len(item[1].subjects)))


def _open(path: Path) -> Contents:
    folder = ResultFolder(path)
    if (manifest := folder.manifest()) is None or "evaluate" not in manifest.stages:
        raise InputError("It holds no finished scores. Name a folder that `bcibench run` wrote.")
    # Every folder is judged alike, by one decision a trial, also on a paper's own data.
    manifest.study["published"] = {}
    contents = Contents(folder, manifest)
    if contents.conclusions.confounded:
        raise InputError(CONFOUNDED)
    if contents.conclusions.measure == "accuracy":
        raise InputError(
            "It holds only the quantile, which is picked on the test trials. Run its study again."
        )
    return contents


class _Pooler:
    def __init__(self, folders: dict[str, Contents], notes: dict[str, None]) -> None:
        self._folders, self._notes = folders, notes
        self._shared = {
            (first, second): shared_subjects(folders[first], folders[second])
            for first, second in combinations(folders, 2)
        }
        self._narrowed: dict[tuple[str, tuple[str, ...]], Contents] = {}

    def contrasts(self, claim: Claim, *, stated: bool) -> dict[str, Contrasts]:
        """Return the claim's differences in each folder that can test it, on new subjects alone."""
        found: dict[str, Contrasts] = {}
        for name, whole in self._folders.items():
            if stated and claim.text not in (one.text for one in whole.study.claims):
                continue
            counted = {s: earlier for earlier in found for s in self._shared[earlier, name]}
            try:
                contrasts = self._test(claim, whole)
                if found and not self._is_like(name, next(iter(found)), claim, contrasts, found):
                    continue
                if counted:
                    others = some_of([*dict.fromkeys(counted.values())])
                    self._notes[
                        f"{name} has the same recordings as {others} for "
                        f"{some_of(list(counted))}. These count once, and are left out of {name}."
                    ] = None
                    if not (kept := tuple(s for s in whole.subjects if s not in counted)):
                        continue
                    fewer = replace(whole, only_subjects=kept)
                    contrasts = self._test(claim, self._narrowed.setdefault((name, kept), fewer))
            except NotTestableError as reason:
                if stated and not claim.untestable:
                    self._notes[f"{name} cannot test '{claim.text}' {reason}"] = None
                continue
            found[name] = contrasts
        return found

    @staticmethod
    def _test(claim: Claim, contents: Contents) -> Contrasts:
        return contents.conclusions.contrasts(claim, contents.conclusions.value_for(claim))

    def _is_like(
        self, name: str, first: str, claim: Claim, contrasts: Contrasts, found: dict[str, Contrasts]
    ) -> bool:
        if contrasts.keys() != found[first].keys():
            reason = f"It compares other levels than {first}"
            self._notes[f"{name} is not pooled for '{claim.text}' {reason}."] = None
            return False
        ours, theirs = (self._folders[one].manifest.methods for one in (name, first))
        for method in {side for pair in contrasts for side in pair} & ours.keys() & theirs.keys():
            # Steps may suit the data, but the feature and the classifier make the method.
            if len({tuple(p.name for p in one[method].parts[-2:]) for one in (ours, theirs)}) > 1:
                reason = f"it has another feature or classifier than in {first}"
                self._notes[f"{method} of {name} is not pooled: {reason}."] = None
                return False
        return True


def _pairs(folders: dict[str, Contents]) -> Iterator[Claim]:
    seen = set()
    for contents in folders.values():
        methods = [name for name in contents.methods if name not in contents.conclusions.leaking]
        for condition in contents.conditions:
            for pair in (
                combinations(methods, 2) if condition["evaluation"] not in OPTIMISTIC else ()
            ):
                if (key := (*condition.values(), frozenset(pair))) not in seen:
                    seen.add(key)
                    yield _beats(*pair, condition)


def _beats(higher: str, lower: str, condition: Mapping[str, Any]) -> Claim:
    return Claim(
        text=f"{higher} beats {lower} ({', '.join(condition.values())}).",
        where=dict(condition),
        higher={"method": higher},
        lower={"method": lower},
    )
