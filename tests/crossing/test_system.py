import signal
from fractions import Fraction
from itertools import count

import pytest
from reference_systems import ising, o2

import sage_boot as sb
from sage_boot.crossing.surd import Surd

# isort: split
from sage.matrix.constructor import matrix
from sage.rings.complex_mpfr import ComplexField


def layout(system):
    return [(s.kind, s.irrep, s.spin_parity, len(s.coefficients)) for s in system.sectors]


def test_ising_has_its_sectors_in_smallest_blocks():
    even, odd = ising().group.irreps()
    assert layout(ising()) == [
        ("unit", None, None, 0),
        ("discrete", None, None, 2),
        ("continuous", even, 0, 2),
        ("continuous", odd, 0, 1),
        ("continuous", odd, 1, 1),
    ]


def test_unrelated_three_point_functions_fall_into_separate_blocks():
    group = sb.group("S3 x S3")
    system = sb.CrossingSystem(group, {"a": group.irrep(3, 1), "b": group.irrep(1, 3)})
    assert [len(sector.coefficients) for sector in system.numerical(64).discrete] == [1, 1]


def test_a_phase_is_not_a_coefficient():
    group = sb.group("SU(2)")
    system = sb.CrossingSystem(group, {"d": group.vector, "s": group.trivial, "t": group.adjoint})
    sizes = {(irrep, parity): size for _, irrep, parity, size in layout(system)}
    # Two quaternions, of which one can be turned real; and one.
    assert sizes[group.vector, 0] == 5
    assert sizes[group.irrep(dynkin=[3]), 1] == 1


def test_one_scalar_has_one_equation():
    for name, position, discrete in (("Z2", 2, 0), ("Z2", 1, 1), ("SmallGroup(1,1)", 1, 1)):
        group = sb.group(name)
        system = sb.CrossingSystem(group, {"phi": group.irrep(position)})
        system.verify()
        assert system.signs == (-1,)
        assert len(system.numerical(64).discrete) == discrete
        assert {term.value for sector in system.sectors for term in sector.terms} == {
            Surd(1, (-1, 1))
        }


def test_rounding_is_as_good_as_asked_for():
    for bits in (64, 1000):
        terms = [term for sector in o2().numerical(bits).continuous for term in sector.terms]
        irrational = {abs(term.value) for term in terms if term.value.denominator > 1000}
        assert irrational
        for value in irrational:
            assert abs(value**2 / (value**2).limit_denominator(1000) - 1) < Fraction(4, 2**bits)


@pytest.mark.parametrize(
    ("name", "labels"),
    [("A5", [2, 5]), ("SmallGroup(21,1)", [4, 2]), ("SmallGroup(48,15)", [12]), ("G2", [])],
)
def test_numeric_mode_agrees_with_exact_mode(name, labels):
    group = sb.group(name)
    externals = {f"x{k}": group.irrep(k) for k in labels} or {"a": group.adjoint}
    exact = sb.CrossingSystem(group, externals)
    numeric = sb.CrossingSystem(group, externals, precision=150)
    assert numeric.verify().precision == 150
    assert numeric.coefficients == exact.coefficients
    for first, second in zip(exact.sectors, numeric.sectors, strict=True):
        for x, y in zip(first.terms, second.terms, strict=True):
            assert abs(x.value.real(200) / y.value.real(200) - 1) < 2.0**-150


def test_coefficients_are_found_by_their_operators():
    group = sb.group("Z3")
    charge = group.irrep(2)
    system = sb.CrossingSystem(group, {"a": charge, "b": charge, "s": group.trivial})
    assert system.coefficient("s", "a", "a").name == "lambda(a,a*,s)"
    assert system.coefficient("a*", "a*", "a*").name == "lambda(a,a,a)"
    assert system.coefficient("b", "b", "b", part="Im").name == "Im lambda(b,b,b)"
    assert system.coefficient("b*", "a*", charge, spin=3).name == "lambda(a,b,O:r3-)"
    assert all(system.coefficient(each.name) == each for each in system.coefficients)
    with pytest.raises(sb.SageBootError, match=r"Re lambda\(b,b,b\), Im lambda\(b,b,b\)"):
        system.coefficient("b", "b", "b")


def test_several_tensors_have_an_index():
    group = sb.group("SU(3)")
    system = sb.CrossingSystem(group, {"a": group.adjoint, "b": group.adjoint})
    assert system.coefficient("a", "b", group.adjoint, spin=0, index=2).index == 2
    assert system.coefficient("a", "a", group.adjoint, spin=0).index is None


@pytest.mark.parametrize(
    ("operators", "options", "message"),
    [
        (("sigma", "sigma", "epsilom"), {}, "Did you mean 'epsilon'"),
        (("sigma", "sigma", "sigma"), {}, "symmetry makes it vanish"),
        (("sigma", "sigma"), {}, "three externals"),
        (("sigma", "sigma", "epsilon"), {"spin": 2}, "scalar"),
        (("sigma", "sigma", "epsilon"), {"part": "real"}, "'Re' or 'Im'"),
        (("lambda(sigma,sigma,eps)",), {}, "Did you mean"),
    ],
)
def test_a_bad_lookup_says_why(operators, options, message):
    with pytest.raises(sb.SageBootError, match=message):
        ising().coefficient(*operators, **options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda G: ("Z2", {"s": G.trivial}), "sb.group"),
        (lambda G: (G, {}), "at least one name"),
        (lambda G: (G, [G.trivial]), "dictionary"),
        (lambda G: (G, {G.trivial: "s"}), "name first"),
        (lambda G: (G, {"s": 2}), "must be an irrep"),
        (lambda G: (G, {"s": sb.group("Z3").trivial}), "one of Z3"),
        (lambda G: (G, {"": G.trivial}), "cannot name"),
        (lambda G: (G, {"a b": G.trivial}), "cannot name"),
        (lambda G: (G, {"s*": G.trivial}), "marks a dual"),
        (lambda G: (G, {f"s{k}": G.trivial for k in range(10)}), "2575 equations"),
        (lambda G: (G, {f"s{k}": G.trivial for k in range(100)}), "at least 5050 equations"),
    ],
)
def test_bad_requests_are_refused(make, message):
    with pytest.raises(sb.SageBootError, match=message):
        sb.CrossingSystem(*make(sb.group("Z2")))


def test_the_size_limits_come_before_any_matrix_and_can_be_raised(monkeypatch):
    group = sb.group("E8")
    huge = group.irrep(dynkin=[0, 0, 0, 1, 0, 0, 0, 0])
    monkeypatch.setattr(huge.theory, "module", lambda _: pytest.fail("a matrix was built"))
    with pytest.raises(sb.SageBootError, match="6899079264 real components"):
        sb.CrossingSystem(group, {"x": huge})
    for option in ("max_equations", "max_components"):
        with pytest.raises(sb.SageBootError, match=option):
            sb.CrossingSystem(o2().group, o2().externals, **{option: 4})
    assert sb.CrossingSystem(o2().group, o2().externals, max_equations=22, max_components=5) == o2()


def test_the_fingerprint_tells_systems_apart():
    group, externals = ising().group, dict(ising().externals)
    assert sb.CrossingSystem(group, externals).fingerprint == ising().fingerprint
    swapped = dict(zip(externals, reversed(externals.values()), strict=True))
    assert sb.CrossingSystem(group, swapped).fingerprint != ising().fingerprint


def test_long_work_shows_progress(monkeypatch, capsys):
    monkeypatch.setenv("SAGE_BOOT_PROGRESS", "1")
    monkeypatch.setattr("tqdm.std.time", count().__next__)  # a second passes at each look
    sb.CrossingSystem(o2().group, o2().externals).verify()
    shown = capsys.readouterr().err
    assert all(task in shown for task in ("Clebsch-Gordan", "Crossing equations", "Verifying"))


def test_an_interrupted_derivation_can_be_repeated():
    group = sb.group("A5")
    externals = {"a": group.irrep(2), "b": group.irrep(5)}
    expected = sb.CrossingSystem(group, externals)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            while True:
                # Armed again only if a finaliser swallowed the last interrupt.
                if not signal.getitimer(signal.ITIMER_VIRTUAL)[0]:
                    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
                sb.CrossingSystem(group, externals)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert sb.CrossingSystem(group, externals) == expected


def test_numeric_mode_does_not_mind_the_scale_of_a_basis():
    group = sb.group("SU(2)")
    externals = {"x": group.irrep(spin=8)}
    exact = sb.CrossingSystem(group, externals).sectors[-1].terms
    numeric = sb.CrossingSystem(group, externals, precision=64).sectors[-1].terms
    for x, y in zip(exact, numeric, strict=True):
        assert abs(x.value.real(100) / y.value.real(100) - 1) < 2.0**-64


def test_a_group_that_is_known_only_numerically_has_the_equations_of_the_exact_one():
    floats = ComplexField(300)
    root = floats.zeta(7)
    basis = matrix(floats, 3, 3, lambda i, j: floats(i + 2, j).sqrt() if i <= j else 0)
    generators = [[root, 0, 0, 0, root**2, 0, 0, 0, root**4], [0, 1, 0, 0, 0, 1, 1, 0, 0]]
    group = sb.group([basis * matrix(floats, 3, 3, entries) / basis for entries in generators])
    system = sb.CrossingSystem(group, {"x": group.vector})
    assert len(system.equations) == 17
    assert 100 < system.verify().precision < 300


def test_the_fingerprint_takes_long_numbers():
    assert sb.CrossingSystem(o2().group, o2().externals, precision=8192).fingerprint
