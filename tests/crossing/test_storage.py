import codecs
import json
import pickle

import pytest
from reference_systems import ising, o2

import sage_boot as sb
from sage_boot.crossing import storage
from sage_boot.groups.finite import gap
from sage_boot.groups.lie import connected

# isort: split
from sage.misc import persist


def system_of(name, externals, **options):
    group = sb.group(name)
    return sb.CrossingSystem(group, {k: group.irrep(r) for k, r in externals.items()}, **options)


SYSTEMS = {
    "lie": lambda: o2().with_tex_names({"s": "S", o2().group.vector: r"\mathbf{V}"}),
    "complex": lambda: system_of("SmallGroup(21,1)", {"ψ'": 4}),
    "product": lambda: system_of("Z3 x SU(2)", {"q": "vector"}),
    "numeric": lambda: system_of("S3", {"v": "vector"}, precision=8192),
    "custom": lambda: system_of([[[0, -1], [1, 0]], [[1, 0], [0, -1]]], {"v": "vector"}),
}


@pytest.mark.parametrize("kind", SYSTEMS)
def test_a_system_comes_back_without_group_theory_and_still_verifies(kind, tmp_path, monkeypatch):
    system, path = SYSTEMS[kind](), tmp_path / "my system.json"
    system.save(path)
    pickled = pickle.dumps(system)
    expected = str(system), system._latex_(), system.numerical(100)
    with monkeypatch.context() as patch:
        patch.setattr(gap, "call", None)
        patch.setattr(connected, "highest_weight_module", None)
        for loaded in (sb.CrossingSystem.load(path), pickle.loads(pickled)):
            assert loaded == system
            found = str(loaded), loaded._latex_(), loaded.numerical(100)
            assert found == expected
            assert len(loaded.equations[0].variables()) > 1
    assert "free fields" in loaded.verify().checks


def test_sages_own_save_and_load(tmp_path):
    persist.save(ising(), str(tmp_path / "ising"))
    assert persist.load(str(tmp_path / "ising.sobj")) == ising()


@pytest.fixture
def saved(tmp_path):
    ising().save(tmp_path / "ising.json")
    return tmp_path / "ising.json"


def test_the_layout_and_encoding_of_the_file_do_not_matter(saved):
    text = json.dumps(json.loads(saved.read_text()), indent=4, sort_keys=True)
    saved.write_bytes(codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode())
    assert sb.CrossingSystem.load(saved) == ising()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace('"signs": [-1', '"signs": [1'), "checksum"),
        (lambda text: text.replace('"version": 2,\n', '"version": 3,\n'), "Upgrade"),
        (lambda text: text.replace('"version": 2,\n', ""), "damaged"),
        (lambda text: "", "not a system"),
        (lambda text: "[1, 2]", "not a system"),
    ],
)
def test_a_spoiled_file_is_refused(saved, spoil, cause):
    saved.write_text(spoil(saved.read_text()))
    with pytest.raises(sb.SageBootError, match=cause):
        sb.CrossingSystem.load(saved)


def test_a_newer_pickle_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(storage, "VERSION", storage.VERSION + 1)
        pickled = pickle.dumps(ising())
    with pytest.raises(sb.SageBootError, match="Upgrade"):
        pickle.loads(pickled)


def test_only_a_saved_system_is_overwritten(saved):
    o2().save(saved)
    assert sb.CrossingSystem.load(saved) == o2()
    saved.write_text("my notes")
    with pytest.raises(sb.SageBootError, match="left alone"):
        o2().save(saved)
    assert [file.read_text() for file in saved.parent.iterdir()] == ["my notes"]
