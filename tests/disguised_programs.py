"""Small programs with known answers, disguises that keep the answer, and their files.

A block is an array of fractions [row, column, component of z, power of x].
"""

import json
import shutil
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import reduce

import numpy as np

from sage_boot.common.exact import exact_text
from sage_boot.program.formats import read_program, write_program

STATUSES = ("optimal", "infeasible", "unbounded", "feasible")
FORMATS = ("json", "m", "xml", "sdp", "zip", "text")


@dataclass
class Known:
    status: str
    value: Fraction
    objective: np.ndarray
    normalization: np.ndarray
    blocks: list
    disguises: list = field(default_factory=list)

    def block(self, size, *terms):
        """Return the sum of terms (row, column, component of z, polynomial)."""
        block = zeros(size, size, len(self.objective), max(len(term[3]) for term in terms))
        for r, s, j, polynomial in terms:
            block[r, s, j, : len(polynomial)] += polynomial
            block[s, r] = block[r, s]
        return block

    def add_variable(self, cost=0):
        self.objective = np.append(self.objective, Fraction(cost))
        self.normalization = np.append(self.normalization, Fraction(0))
        self.blocks = [np.concatenate([b, 0 * b[:, :, :1]], axis=2) for b in self.blocks]
        return len(self.objective) - 1

    def substitute(self, matrix):
        """Let the old z be ``matrix`` times the new one."""
        self.objective, self.normalization = self.objective @ matrix, self.normalization @ matrix
        self.blocks = [(b.swapaxes(2, 3) @ matrix).swapaxes(2, 3) for b in self.blocks]


def zeros(*shape):
    return np.full(shape, Fraction(0), object)


def known_program(random, status):
    constant = Fraction(random.randint(-5, 5))
    known = Known(status, constant, np.array([constant]), np.array([Fraction(1)]), [])
    bounds = []
    for _ in range(random.randint(1, 2)):
        cost, a = 0 if status == "feasible" else random.randint(1, 3), random.randint(1, 4)
        u, wide = known.add_variable(cost), [a, 0, a]
        # Each says u <= 2 a; those with a matrix say |u| <= 2 a.
        choices = [
            (1, (0, 0, 0, [a * a, 0, 1]), (0, 0, u, [0, -1])),
            (1, (0, 0, 0, [2 * a]), (0, 0, u, [-1])),
            (2, (0, 0, 0, wide), (1, 1, 0, wide), (0, 1, u, [0, 1])),
            (2, (0, 0, 0, [4 * a * a]), (1, 1, 0, [1, 1]), (0, 1, u, [1])),
            (2, (0, 0, 0, [0, 1]), (1, 1, 0, [4 * a**4, 0, 1]), (0, 1, u, [0, 1])),
        ]
        known.blocks.append(known.block(*random.choice(choices)))
        known.value += 2 * a * cost
        bounds.append((u, 2 * a))
    least = sum(bound for _, bound in bounds) + (1 if status == "infeasible" else -1)
    if status == "infeasible" or random.random() < 0.5:
        known.blocks.append(
            known.block(1, (0, 0, 0, [-least]), *((0, 0, u, [1]) for u, _ in bounds))
        )
    if status == "unbounded" or (status == "infeasible" and random.random() < 0.3):
        u = known.add_variable(1)
        if random.random() < 0.7:
            known.blocks.append(known.block(1, (0, 0, 0, [1, 0, 1]), (0, 0, u, [0, 1])))
    return known


def times(block, polynomial):
    result = zeros(*block.shape[:3], block.shape[3] + len(polynomial) - 1)
    for power, value in enumerate(polynomial):
        result[..., power : power + block.shape[3]] += value * block
    return result


def congruent(block, *matrices):
    """Return T^T block T for T = matrices[0] + x matrices[1] + ..."""
    size = matrices[0].shape[1]
    result = zeros(size, size, block.shape[2], block.shape[3] + 2 * len(matrices) - 2)
    for j, left in enumerate(matrices):
        for k, right in enumerate(matrices):
            term = (left.T @ block.transpose(2, 3, 0, 1) @ right).transpose(2, 3, 0, 1)
            result[..., j + k : j + k + block.shape[3]] += term
    return result


def identity(size):
    return np.identity(size, int).astype(object) * Fraction(1)


def unimodular(random, size, numbers=(-2, -1, 1, 2)):
    matrix = identity(size)
    for _ in range(size if size > 1 else 0):
        i, j = random.sample(range(size), 2)
        matrix[i] += Fraction(random.choice(numbers)) * matrix[j]
    return matrix


def _power_of_ten(random):
    return Fraction(10) ** random.choice([-40, -12, -3, 3, 12, 40])


def _linear_factor(random):
    return [Fraction(random.choice(["0", "-1", "-2.5", "1", "0.3"])), 1]


def zero_row(random, block):
    return congruent(block, np.insert(identity(len(block)), random.randint(0, len(block)), 0, 1))


def dependent_row(random, block):
    constant, slope = zeros(2, len(block), len(block) + 1)
    constant[:, :-1] = identity(len(block))
    constant[:, -1] = [random.randint(1, 3) for _ in block]
    slope[0, -1] = random.randint(0, 1)
    return congruent(block, constant, slope)


def overstated_degree(random, block):
    return times(block, [1] + [0] * random.randint(1, 3))


def common_factor(random, block):
    root = _linear_factor(random)
    factors = [[0, 1], [2, 1], [1, -1, 1], np.convolve(root, root), [4, 0, -4, 0, 1]]
    return times(block, random.choice(factors))


def row_factor(random, block):
    constant, slope, row = (
        identity(len(block)),
        zeros(*block.shape[:2]),
        random.randrange(len(block)),
    )
    constant[row, row], slope[row, row] = _linear_factor(random)
    return congruent(block, constant, slope)


def change_of_basis(random, block):
    return congruent(block, unimodular(random, len(block)))


def scaled_row(random, block):
    matrix = identity(len(block))
    matrix[0, 0] = _power_of_ten(random)
    return congruent(block, matrix)


def scaled_block(random, block):
    return block * _power_of_ten(random)


def scaled_x(random, block):
    scale = Fraction(10) ** random.choice([-4, -2, 2, 4])
    return block * np.array([scale**power for power in range(block.shape[3])])


def unused_variable(random, known):
    known.add_variable()


def slack_variable(random, known):
    w = known.add_variable()
    known.blocks.append(known.block(1, (0, 0, w, [1, random.randint(0, 1)]), (0, 0, 0, [-1])))


def equation(random, known):
    """A new variable that equals a constant, in one of several ways."""
    cost, value = 0 if known.status == "feasible" else random.randint(-2, 2), random.randint(-3, 3)
    w = known.add_variable(cost)
    known.value += cost * value

    def difference(r, s, polynomial):
        return (r, s, w, polynomial), (r, s, 0, [-value * each for each in polynomial])

    choices = [
        [(1, *difference(0, 0, [1])), (1, *difference(0, 0, [-2]))],
        [(1, *difference(0, 0, [1, 0, 2])), (1, *difference(0, 0, [-1, -1]))],
        [(1, *difference(0, 0, [-1, 1]))],
        [(1, *difference(0, 0, [0, -1]), (0, 0, 0, [4, -4, 1])), (1, *difference(0, 0, [1]))],
        [(2, *difference(0, 1, [1]), (1, 1, 0, [1]))],
        [(2, *difference(0, 1, [0, 0, 1]), (0, 0, 0, [1]), (1, 1, 0, [1, 1]))],
    ]
    known.blocks += [known.block(*terms) for terms in random.choice(choices)]


def idle_block(random, known):
    known.blocks.append(known.block(1, (0, 0, 0, random.choice([[0], [3], [1, -2, 1], [0, 1]]))))


def repeated_block(random, known):
    known.blocks.append(random.choice(known.blocks) * 3)


def joined_blocks(random, known):
    random.shuffle(known.blocks)
    parts, known.blocks = known.blocks[:2], known.blocks[2:]
    size, at = sum(map(len, parts)), 0
    joined = zeros(size, size, len(known.objective), max(part.shape[3] for part in parts))
    for part in parts:
        joined[at : at + len(part), at : at + len(part), :, : part.shape[3]] = part
        at += len(part)
    known.blocks.append(joined)


def dependent_variable(random, known):
    weights = [[random.randint(-2, 2)] for _ in known.objective]
    known.substitute(np.concatenate([identity(len(weights)), weights], axis=1))


def mixed_variables(random, known):
    known.substitute(unimodular(random, len(known.objective), ("0.3", "-0.7", 1, 3)))


def scaled_variable(random, known):
    matrix, index = identity(len(known.objective)), random.randrange(len(known.objective))
    matrix[index, index] = _power_of_ten(random)
    known.substitute(matrix)


def scaled_objective(random, known):
    scale = _power_of_ten(random)
    known.objective, known.value = known.objective * scale, known.value * scale


_OF_A_BLOCK = [
    *(zero_row, dependent_row, overstated_degree, common_factor, row_factor, change_of_basis),
    *(scaled_row, scaled_block, scaled_x),
]
# In this order, since the first ones take z[0] for the constant.
DISGUISES = [
    *(unused_variable, slack_variable, equation, idle_block, repeated_block, joined_blocks),
    *_OF_A_BLOCK,
    *(dependent_variable, mixed_variables, scaled_variable, scaled_objective),
]


def disguised(random, known, disguises):
    for disguise in sorted(disguises, key=DISGUISES.index):
        if disguise in _OF_A_BLOCK:
            index = random.choice([-1, random.randrange(len(known.blocks))])
            known.blocks[index] = disguise(random, known.blocks[index])
        else:
            disguise(random, known)
        known.disguises.append(disguise.__name__)
    return known


def _texts(array):
    return np.frompyfunc(lambda value: exact_text(Fraction(value)), 1, 1)(array).tolist()


def _mathematica(array, depth):
    if depth:
        return "{" + ", ".join(_mathematica(item, depth - 1) for item in array) + "}"
    return " + ".join(f"({value})*x^{power}" for power, value in enumerate(np.atleast_1d(array)))


def _write_text_directory(program, folder):
    def write(name, *words):
        (folder / name).write_text("\n".join(map(str, words)))

    blocks, count = program.blocks, len(program.blocks)
    folder.mkdir()
    write("objectives", *program.f.decimals(), len(program.b), *program.b.decimals())
    sizes, degrees = [b.size for b in blocks], [b.bases[0].shape[1] - 1 for b in blocks]
    write("blocks.0", 1, count, *range(count), count, *sizes, count, *degrees)
    bases = [word for b in blocks for q in b.bases for word in (*q.shape, *q.decimals())]
    write("bilinear_bases.0", count, *bases)
    for index, block in enumerate(blocks):
        B = 0 * block.c.reshape((-1, 1)) * program.b
        B[:, block.columns] = block.B
        write(f"primal_objective_c.{index}", len(block.c), *block.c.decimals())
        write(f"free_var_matrix.{index}", *B.shape, *B.decimals())
    return folder


def written(known, folder, format="json"):
    """Return the path of the program in one of ``FORMATS``. Some hold only rounded samples."""
    if format == "m":
        matrices = ", ".join(
            f"PositiveMatrixWithPrefactor[DampedRational[1, {{}}, 1/E, x], {_mathematica(b, 3)}]"
            for b in known.blocks
        )
        vectors = f"{_mathematica(known.objective, 1)}, {_mathematica(known.normalization, 1)}"
        (folder / "pmp.m").write_text(f"SDP[{vectors}, {{{matrices}}}]")
        return folder / "pmp.m"
    if format == "xml":
        (folder / "pmp.xml").write_text(_xml(known))
        return folder / "pmp.xml"
    document = {
        "objective": _texts(known.objective),
        "normalization": _texts(known.normalization),
        "PositiveMatrixWithPrefactorArray": [{"polynomials": _texts(b)} for b in known.blocks],
    }
    (folder / "pmp.json").write_text(json.dumps(document))
    if format == "json":
        return folder / "pmp.json"
    program = read_program(folder / "pmp.json", 768)
    if format == "text":
        return _write_text_directory(program, folder / "text")
    directory = write_program(program, folder / "sdp")
    return directory if format == "sdp" else shutil.make_archive(directory, "zip", directory)


def _xml(known):
    """XML has no normalization, so z[0] is a new constant and two inequalities state it."""

    def tags(name, items):
        return "".join(f"<{name}>{item}</{name}>" for item in items)

    def polynomials(table):
        return tags("polynomial", (tags("coeff", row) for row in table))

    blocks, objective = known.blocks, known.objective
    if known.normalization[0] != 1 or known.normalization[1:].any():
        equal = np.array([-1, *known.normalization]).reshape(1, 1, -1, 1)
        blocks = [*(np.insert(block, 0, 0, axis=2) for block in blocks), equal, -equal]
        objective = np.insert(objective, 0, 0)
    matrices = [
        f"<rows>{len(b)}</rows><cols>{len(b)}</cols><elements>"
        + tags("polynomialVector", map(polynomials, reduce(list.__add__, _texts(b))))
        + f"</elements><samplePoints>{tags('elt', range(1, b.shape[3] + 1))}</samplePoints>"
        + f"<sampleScalings>{tags('elt', [1] * b.shape[3])}</sampleScalings>"
        + f"<bilinearBasis>{polynomials(np.identity(b.shape[3], int))}</bilinearBasis>"
        for b in blocks
    ]
    return (
        f"<sdp><objective>{tags('elt', _texts(objective))}</objective><polynomialVectorMatrices>"
        f"{tags('polynomialVectorMatrix', matrices)}</polynomialVectorMatrices></sdp>"
    )


def assert_answer(report, status, value=None):
    """Every printed digit is right, and there are many."""
    assert report["status"] == status, report["reason"]
    if status in ("infeasible", "unbounded"):
        assert report["objective"] is None
        return
    error = abs(Fraction(report["objective"]) - value)
    assert error <= Fraction(10) ** Decimal(report["objective"]).as_tuple().exponent
    assert error <= (abs(value) or 1) * Fraction("1e-24")
