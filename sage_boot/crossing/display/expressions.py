"""The functions in typed sum rules, in Sage's symbolic ring."""

from ...common.aliases import SageExpression
from ...common.to_sage import sage_rational
from ..canonical import Tree
from ..formulas.reading import called
from ..trees import constant_in, folded, surd_in, unescaped
from .names import tex_name

# isort: split
from sage.symbolic.ring import SR

_TEX = {"Delta": r"\Delta", "ell": r"\ell", "d": "d", "z": "z", "zbar": r"\bar{z}"}
_SHOWN_BITS = 37


def symbol_named(name: str) -> SageExpression:
    if name not in _TEX and not name.startswith("Delta_"):  # a variable of sb.taylor
        return SR.symbol(name)
    external = unescaped(name.removeprefix("Delta_"))
    return SR.symbol(name, latex_name=_TEX.get(name) or rf"\Delta_{{{tex_name(external)}}}")


def expression_of(tree: Tree, is_shown: bool = False) -> SageExpression:
    def leaf(node: Tree) -> SageExpression:
        if node[0] in ("call", "python"):
            arguments = [expression_of(each, is_shown) for each in node if isinstance(each, tuple)]
            return called(node, arguments, is_shown)
        if node[0] == "symbol":
            return symbol_named(node[1])
        if node[0] == "surd":
            return surd_in(node).symbolic()
        return SR(sage_rational(constant_in(node, 0)))

    return folded(tree, leaf, is_symbolic=True)


def shown(tree: Tree) -> SageExpression:
    """Return an expression in which a number that has no exact form has ten digits."""

    def shortened(node: Tree) -> Tree:
        if node[0] == "surd" and node[3] is not None:
            return (*node[:3], _SHOWN_BITS, *node[4:])
        return tuple(shortened(x) if isinstance(x, tuple) else x for x in node)

    return expression_of(shortened(tree), is_shown=True)
