"""Read and write a result folder, so that its files always belong together."""

import json
import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout
from pydantic import ValidationError

from bcibench.base.errors import InputError
from bcibench.results.manifest import FORMAT, Manifest, Stage, StageName
from bcibench.results.migration import migrate_manifest, migrate_scores
from bcibench.textfiles import read_result_table, remove_file, table_bytes, write_atomic

logger = logging.getLogger(__name__)

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class ResultFolder:
    path: Path

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder and hold it. The system frees the lock of a process that is killed."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(
                f"Cannot make the folder {self.path}: {error.strerror}. Choose another --out."
            ) from None
        lock = FileLock(self.path / ".lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            logger.info("Another run is using %s. Waiting for it to finish.", self.path)
            lock.acquire()
        try:
            for leftover in self.path.glob(".*.partial"):
                remove_file(leftover)
            yield
        finally:
            lock.release()

    def manifest(self) -> Manifest | None:
        path = self.path / MANIFEST
        if not path.is_file():
            return None
        try:
            stated = json.loads(path.read_bytes())
            if isinstance(stated, dict) and stated.get("format", 0) > FORMAT:
                raise InputError(
                    f"{path} has format {stated['format']}, from a newer bcibench. Upgrade, or "
                    "choose another --out."
                )
            manifest = Manifest.model_validate(stated | {"format": stated["format"]})
        except (json.JSONDecodeError, UnicodeDecodeError, ValidationError, TypeError, KeyError):
            raise InputError(
                f"{path} is damaged, or not bcibench's. Choose another --out, or delete that file "
                "and run the study again: finished work is kept."
            ) from None
        if manifest.format == 1:
            migrate_manifest(manifest)
        return manifest

    def table(self, name: str) -> pd.DataFrame:
        """Return a table, or an empty one where no finished command lists it."""
        manifest, file = self.manifest(), f"{name}.csv"
        if not (manifest and any(file in stage.files for stage in manifest.stages.values())):
            return pd.DataFrame()
        table = read_result_table(self.path / file)
        if name == "scores" and manifest.format == 1:
            quantile = manifest.study["protocol"]["summary"] == "quantile"
            return migrate_scores(table, self.table("confusion"), quantile=quantile)
        return table

    def commit(
        self,
        manifest: Manifest,
        name: StageName,
        stage: Stage,
        files: Mapping[str, pd.DataFrame | bytes],
        keep: Collection[StageName],
    ) -> None:
        """Write a stage's files. Of the other stages, those in `keep` stay and the rest go.

        The manifest lists no stage while its files change, so an interruption leaves none that
        passes for complete.
        """
        before = old.stages if (old := self.manifest()) else {}
        kept = {other: before[other] for other in before if other in keep and other != name}
        self._write_manifest(manifest, kept)
        for file, content in files.items():
            data = content if isinstance(content, bytes) else table_bytes(content)
            write_atomic(self.path / file, data)
        stale = {file for other in before.keys() - kept.keys() for file in before[other].files}
        for path in (self.path / file for file in stale - files.keys()):
            if path.resolve().is_relative_to(self.path.resolve()) and path.is_file():
                remove_file(path)
        self._write_manifest(manifest, kept | {name: stage.model_copy(update={"files": [*files]})})

    def _write_manifest(self, manifest: Manifest, stages: dict[StageName, Stage]) -> None:
        text = manifest.model_copy(update={"stages": stages}).model_dump_json(indent=1)
        write_atomic(self.path / MANIFEST, f"{text}\n".encode())
