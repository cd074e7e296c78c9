"""Checks of a module that use Sage's matrices and none of the code that built it."""

from sage_boot.common import sage as _sage  # noqa: F401  # isort: skip
from sage.libs.gap.libgap import libgap
from sage.matrix.constructor import matrix
from sage.matrix.special import diagonal_matrix

from sage_boot.groups.base import square


def module_of(irrep):
    return irrep.theory.module(irrep.label)


def top_of(irrep):
    return irrep.theory.top(irrep.label)


def squares_of(irrep):
    return square(irrep, 1), square(irrep, -1)


def dense(sparse, field):
    entries = {(i, j): x for j, column in enumerate(sparse) for i, x in column.items()}
    return matrix(field, len(sparse), len(sparse), entries, sparse=False)


def discrete_matrices(irrep):
    module = module_of(irrep)
    return [dense(generator, module.field) for generator in module.discrete]


def assert_sound_module(irrep):
    """The form is positive and invariant, and the top is the kernel of the raising operators."""
    module, top = module_of(irrep), top_of(irrep)
    field = module.field
    assert module.dim == irrep.dim
    assert all(norm == norm.conjugate() and complex(norm).real > 0 for norm in module.norms)
    form = diagonal_matrix(field, module.norms, sparse=False)
    raising = [dense(e, field) for e in module.raising]
    for e, f in zip(raising, module.lowering, strict=True):
        assert e.conjugate_transpose() * form == form * dense(f, field)
    kept = list(module.top_indices)
    for g, on_top in zip(discrete_matrices(irrep), top.discrete, strict=True):
        assert g.conjugate_transpose() * form * g == form
        assert all(g * e * ~g in raising for e in raising)
        assert g[kept, kept] == dense(on_top, top.field)
    assert [(module.weights[j], module.norms[j]) for j in kept] == list(
        zip(top.weights, top.norms, strict=True)
    )


def assert_represents(irrep):
    """GAP confirms that the matrices are a homomorphism, whose traces are the irrep's character."""
    table = irrep.group.theory.table
    images = [libgap(g) for g in discrete_matrices(irrep)]
    if not images:
        assert (table["group"].Size(), irrep.dim) == (1, 1)
        return
    hom = table["group"].GroupHomomorphismByImages(
        libgap.Group(images), table["generators"], images
    )
    traces = [hom.Image(g).TraceMat() for g in table["representatives"]]
    assert traces == list(table["characters"][irrep.label - 1])
