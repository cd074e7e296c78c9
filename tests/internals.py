"""What lies behind a problem and a result, for the tests that look there."""

from dataclasses import replace

from sage_boot.assembly.builder import Builder
from sage_boot.blocks.cache import BoundedCache
from sage_boot.problem import Result, finding_of, statement_of


def empty_caches(*modules):
    for module in modules:
        for each in vars(module).values():
            if isinstance(each, BoundedCache):
                each.clear()
            elif hasattr(each, "cache_clear"):
                each.cache_clear()


def builder_of(problem, like=None):
    return Builder(statement_of(problem), like)


def solution_of(result):
    return finding_of(result).solution


def claimed(problem, result, goal=None, **changes):
    """A result that claims an edited solution for another problem."""
    solution = replace(solution_of(result), **changes)
    return Result(
        replace(finding_of(result), statement=statement_of(problem), solution=solution, goal=goal)
    )


def isolated_vectors(builder, constraint):
    """V as (size, size, columns)."""
    rows = builder.rows(builder.constraints.index(constraint))
    wide = rows.values.zeros((len(rows.values), len(builder.components)), builder.precision)
    wide[:, rows.columns] = rows.values
    return rows.by_entry(wide)[:, :, 0]
