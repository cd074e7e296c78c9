import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from sage_boot.crossing.display.names import distinct, identifier, tex_name


@pytest.mark.parametrize(
    ("name", "word", "tex"),
    [
        ("sigma", "sigma", r"\sigma"),
        ("σ", "sigma", r"\sigma"),
        (r"\sigma", "sigma", r"\sigma"),
        ("ϵ′", "epsilonp", r"\epsilon^{\prime}"),
        ("Φ''", "Phipp", r"\Phi^{\prime\prime}"),
        ("phi_12'", "phi12p", r"\phi_{12}^{\prime}"),
        ("φ₁", "phi1", r"\phi_{1}"),
        ("φ²", "phi2", r"\phi^{2}"),
        ("Alpha", "Alpha", "A"),
        ("M+", "Mplus", "M +"),
        ("mass", "mass", r"\mathrm{mass}"),
        ("a_b_c", "abc", r"a \_ b \_ c"),
        ("é%", "e", r"e \%"),
        ("場", "U5834", r"\mathrm{U5834}"),
    ],
)
def test_names(name, word, tex):
    assert (identifier(name), tex_name(name)) == (word, tex)


@given(st.text(r"aZ1σΩς'′_^{}\$%&#~*+-<|é²₁場", min_size=1, max_size=8))
def test_any_name_is_safe(name):
    assert identifier(name).isalnum()
    assert identifier(name).isascii()
    assert tex_name(name).isascii()
    MathTextParser("path").parse(f"$x_{{{tex_name(name)}}}$")


def test_names_that_would_clash_are_numbered():
    names = distinct(["σ", "sigma", "sigma2", "t"], identifier, "{}{}".format)
    assert list(names.values()) == ["sigma", "sigma2", "sigma22", "t"]
