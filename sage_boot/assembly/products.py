"""A range's values as a product: its distinct functions, times what all its spins share."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..arithmetic import BigArray
from ..crossing.model import Function
from ..program.factored import Span, SparseFactor
from .components import Components, entry_places
from .matrices import Matrices
from .rows import Samples

# With more functions than this for each column, a solver is better served by the columns.
_MOST_FUNCTIONS = 1.25


@dataclass(frozen=True, eq=False)
class Product:
    functions: dict[int, list[Function]]  # of each entry of the matrix, in the order of its table
    factor: SparseFactor  # whose columns are the components of the functional

    @staticmethod
    def of(components: Components, matrices: Matrices) -> "Product | None":
        """Return None where the product would not pay."""
        places = entry_places(matrices.size)
        terms = [
            (int(places[row, column]), equation, function, factor)
            for (row, column, equation), term in matrices.terms.items()
            for function, factor in term.items()
            if components.kept(equation)
        ]
        terms.sort(key=lambda term: term[0])
        functions, spans, rows, count = {}, [], [], 0
        for entry, own in groupby(terms, key=lambda term: term[0]):
            firsts, first = dict[Function, int](), count
            for _, equation, function, _ in own:
                if function not in firsts:
                    firsts[function], count = count, count + components.table_widths[equation]
                rows.append(firsts[function] + np.array(components.kept(equation)))
            functions[entry] = list(firsts)
            spans.append(Span(entry, entry + 1, count - first))
        if not 0 < count <= _MOST_FUNCTIONS * len(components.columns(matrices.equations)):
            return None
        factors = BigArray.of([term[3] for term in terms], components.setting.precision)
        coefficients = factors[np.repeat(np.arange(len(terms)), list(map(len, rows)))]
        columns = components.columns(term[1] for term in terms)
        return Product(functions, SparseFactor.of(spans, np.hstack(rows), columns, coefficients))

    def tables(self, samples: Samples) -> tuple[BigArray, ...]:
        tables = []
        for entry, functions in self.functions.items():
            table = BigArray.concatenate([samples.table(each) for each in functions], axis=1)
            factors = samples.entry_factors.get(entry)
            tables.append(table if factors is None else table * factors[:, None])
        return tuple(tables)
