"""The irreducible module of a highest weight, in a basis that is orthogonal from the start.

Each weight space is spanned by the ``f_i b``, for ``b`` in the spaces above it. The relation
``e_j f_i b = f_i e_j b + delta_ij h_i b`` gives the ``e_j`` of such a vector, and with them its
inner products, since ``<f_i b, v> = <b, e_i v>``. Gram-Schmidt does the rest.
"""

from collections.abc import Sequence

from sage.rings.rational_field import QQ

from ..module import Module, SparseMatrix, SparseVector, Weight, apply, combination
from .roots import RootSystem


def highest_weight_module(roots: RootSystem, highest: Weight) -> Module:
    """Return the module over the rationals; vector 0 has the highest weight."""
    multiplicities = roots.weights(highest)
    weights, norms = [highest], [QQ(1)]
    # For each basis vector: from a node to its image under e, or f, where that is not zero.
    raised: list[dict[int, SparseVector]] = [{}]
    lowered: list[dict[int, SparseVector]] = [{}]
    spaces: dict[Weight, list[int]] = {}

    # The list grows as it is read, level by level, so all that lies above b is known by its turn.
    for b, weight in enumerate(weights):
        for i in range(roots.rank):
            if not weight[i] and i not in raised[b]:  # a singlet of this su(2)
                continue
            if (lower := roots.shifted(weight, i, -1)) not in multiplicities:
                continue
            space = spaces.setdefault(lower, [])
            image = {
                k: norms[b] * overlap / norms[k]
                for k in space
                if (overlap := raised[k].get(i, {}).get(b))
            }
            if len(space) < multiplicities[lower]:
                terms = {
                    j: [(x, lowered[a].get(i, {})) for a, x in above.items()]
                    for j, above in raised[b].items()
                }
                terms.setdefault(i, []).append((QQ(weight[i]), {b: QQ(1)}))
                for k, x in image.items():
                    for j, above in raised[k].items():
                        terms.setdefault(j, []).append((-x, above))
                rest = {j: vector for j, parts in terms.items() if (vector := combination(parts))}
                if rest:
                    image[len(weights)] = QQ(1)
                    space.append(len(weights))
                    weights.append(lower)
                    norms.append(norms[b] * rest[i][b])
                    raised.append(rest)
                    lowered.append({})
            if image:
                lowered[b][i] = image

    def matrices(images: list[dict[int, SparseVector]]) -> tuple[SparseMatrix, ...]:
        zero: SparseVector = {}
        return tuple(tuple(image.get(i, zero) for image in images) for i in range(roots.rank))

    return Module(QQ, tuple(weights), tuple(norms), matrices(raised), matrices(lowered))


def diagram_symmetry(module: Module, node_images: Sequence[int]) -> SparseMatrix:
    """Return the map that fixes the highest vector and turns ``f_i`` into ``f_partners[i]``."""
    images: list[SparseVector] = [{0: QQ(1)}]
    for b in range(module.dim):
        for i, lowering in enumerate(module.lowering):
            # Each basis vector was found as some f_i b, less its parts along the earlier ones.
            if len(images) in lowering[b]:
                moved = apply(module.lowering[node_images[i]], images[b])
                earlier = [(-x, images[k]) for k, x in lowering[b].items() if k < len(images)]
                images.append(combination([(QQ(1), moved), *earlier]))
    return tuple(images)
