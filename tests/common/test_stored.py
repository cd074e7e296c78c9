import io
import pickle
import sys
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from importlib import import_module
from typing import NamedTuple

import pytest

import sage_boot as sb
from sage_boot.common import errors, stored
from sage_boot.legacy import tables


@stored.stored("Point")
@dataclass(frozen=True)
class Point:
    x: Fraction
    y: object = None


@stored.stored("Pair")
class Pair(NamedTuple):
    x: int
    y: int


@stored.stored("Colour")
class Colour(Enum):
    RED = "red"


class OwnPoint(Point):
    pass


@pytest.fixture(autouse=True)
def as_if_in_the_package(monkeypatch):
    for each in (Point, Pair, Colour):
        monkeypatch.setattr(each, "__module__", errors.__name__)
        monkeypatch.setattr(errors, each.__name__, each, raising=False)
        monkeypatch.setitem(stored.KINDS, each.__name__, (1, f"common.errors:{each.__name__}"))


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_a_pickle_names_only_restore(protocol):
    point = Point(Fraction(1, 3), [Pair(1, 2), Colour.RED])
    pickled = pickle.dumps(point, protocol)
    assert b"errors" not in pickled
    assert repr(pickle.loads(pickled)) == repr(point)


def test_a_users_subclass_comes_back(monkeypatch):
    monkeypatch.setattr(OwnPoint, "__module__", "pickle")
    monkeypatch.setattr(pickle, "OwnPoint", OwnPoint, raising=False)
    assert pickle.loads(pickle.dumps(OwnPoint(1))) == OwnPoint(1)


@pytest.mark.parametrize(("kind", "version"), [("Point", 2), ("Line", 1)])
def test_what_a_later_release_wrote_is_refused(kind, version):
    with pytest.raises(sb.SageBootError, match=f"This {kind} .* Upgrade"):
        stored.restore(kind, version, {"x": 1})


def test_every_table_points_to_something():
    homes = [home for _, home in stored.KINDS.values()] + list(tables.CONVERTERS.values())
    homes += [home for names in tables.MOVED.values() for home in names.values()]
    assert all(callable(stored.locate(home)) for home in homes)


@pytest.mark.parametrize("old", ["gone.long.ago", "common.to_sage", "cli"])
def test_an_old_path_is_served_whether_or_not_its_module_exists(old, monkeypatch):
    monkeypatch.setitem(tables.MOVED, old, {"Spot": "common.errors:Point"})
    monkeypatch.setitem(tables.CONVERTERS, "Point", "common.errors:converted")
    monkeypatch.setattr(errors, "converted", lambda old: Point(old["_x"]), raising=False)
    parent, _, child = f"sage_boot.{old}".rpartition(".")
    if "gone" not in old:  # the finder sees a module only when it is first imported
        monkeypatch.setattr(import_module(parent), child, import_module(f"sage_boot.{old}"))
        monkeypatch.delitem(sys.modules, f"sage_boot.{old}")
    pickled = f"csage_boot.{old}\nSpot\n".encode() + b")\x81}V_x\nK\x07sb."
    assert pickle.loads(pickled) == Point(7)
    assert not hasattr(sys.modules[f"sage_boot.{old}"], "Other")


def test_what_users_get_from_groups_and_systems_pickles_as_plain_data():
    group = sb.group("S3 x Z2")
    v = group.vector
    system = sb.CrossingSystem(group, {"v": v, "s": group.trivial})
    rotations = sb.group("U(1)")
    values = [
        *(group, v, v * v, group.character_table(), system, system.equations, system.sectors),
        *(system.verify(), system.implies(system.equations[0], rescale=True), system.tensors),
        *(system.tensors.generators(v), system.tensors.six_j(v, v, v, v)),
        sb.CrossingSystem(rotations, {"q": rotations.vector}).numerical(64),
    ]
    ours = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            ours.update([(module, name)] if module.startswith("sage_boot") else [])
            return super().find_class(module, name)

    loaded = Spy(io.BytesIO(pickle.dumps(values))).load()
    assert ours == {("sage_boot.common.stored", "restore")}
    assert [(type(x), repr(x)) for x in loaded] == [(type(x), repr(x)) for x in values]
