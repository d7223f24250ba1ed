import pytest

from bcibench.registry import Registry
from bcibench.study import built_in_studies, load_study, resolve_methods
from tests.studies import SMALL, write_study


def methods_of(study):
    specs = load_study(study).file.methods
    return {own.name: own for own in resolve_methods(specs, list(specs), Registry())}


def test_the_grid_is_the_papers():
    methods = methods_of("brunner2011")
    sizes = [[*map(len, methods[name].axes.values())] for name in ("UAR", "VAR", "BAR")]
    assert sizes == [[20, 41], [15, 41], [15, 3, 3, 41]]
    assert methods["UAR"].axes["log_uc"][27] == -2.6


@pytest.mark.parametrize("name", built_in_studies())
def test_every_built_in_study_resolves(name):
    assert methods_of(name) and load_study(name).file.description


def test_tables_merge_and_data_is_replaced_whole(tmp_path):
    text = 'extends = "brunner2011"\ndata.source = "simulated"\n[methods]\nBAR = false\n'
    path = write_study(tmp_path, text + "UAR.grid.p = [4]")
    file, methods = load_study(path).file, methods_of(path)
    assert file.data.channels is None and not file.published.same_data
    assert methods["UAR"].axes["p"] == (4,) and len(methods["UAR"].axes["log_uc"]) == 41
    assert "BAR" not in methods


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_study_is_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    text = 'description = "Müller, in µV"\n' + SMALL
    (saved := tmp_path / "étude 1.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert load_study(saved).file == load_study(write_study(tmp_path, text)).file


def test_any_study_can_name_a_built_in_method():
    asked = load_study("quick", methods=["aligned-bands"]).file
    assert asked.scored_methods == [*load_study("quick").file.scored_methods, "aligned-bands"]
    parts = [asked.methods[name] for name in asked.methods["aligned-bands"].parts]
    assert len(parts) == 10 and all(part.part_only for part in parts)
