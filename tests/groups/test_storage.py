import json
import pickle

import pytest
from group_checks import top_of

import sage_boot as sb
from sage_boot.groups import storage
from sage_boot.groups.finite import gap

GROUPS = {
    "small": lambda: "SmallGroup(24,3)",
    "family": lambda: "Q12",
    "permutations": lambda: gap.libgap.eval("Group((1,2,3),(1,2)(3,4))"),
    "pc": lambda: gap.libgap.DihedralGroup(12),
    "matrices": lambda: [[[0, 1], [-1, 0]], [[0, 1j], [1j, 0]]],
    "product": lambda: "O(4) x U(2) x U(1) x E6 x Z3",
}


@pytest.mark.parametrize("kind", GROUPS)
def test_irreps_come_back_equal_and_without_gap(kind, monkeypatch):
    group = sb.group(GROUPS[kind]())
    irrep = group.vector if kind == "product" else group.irreps()[-1]
    facts = hash(irrep), repr(irrep), irrep.dim, irrep.reality, irrep.dual
    text = json.dumps([storage.describe_group(group), storage.describe_irrep(irrep)])
    with monkeypatch.context() as patch:
        patch.setattr(gap, "call", None)
        data, label = json.loads(text)
        restored = storage.restore_irrep(storage.restore_group(data), label)
        for copy in (restored, pickle.loads(pickle.dumps(restored))):
            assert copy == irrep
            assert (hash(copy), repr(copy), copy.dim, copy.reality, copy.dual) == facts
    assert top_of(restored).discrete == top_of(irrep).discrete


def test_irreps_of_different_groups_differ():
    assert sb.group("SU(2)").vector != sb.group("Sp(2)").vector
    assert sb.group("Z2").trivial != sb.group("Z3").trivial


def test_a_newer_format_is_refused():
    data = storage.describe_group(sb.group("SU(2)")) | {"version": storage.VERSION + 1}
    with pytest.raises(sb.SageBootError, match="Upgrade"):
        storage.restore_group(data)
