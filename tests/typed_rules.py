"""Sum rules as papers print them."""

import sage_boot as sb

MINUS, PLUS = (sb.F("phi", "phi", "phi", "phi", sign=sign) for sign in (-1, 1))


def vector_model(N):
    return sb.SumRules(
        unit=[0, MINUS, PLUS],
        sectors={
            ("S", "even"): [0, MINUS, PLUS],
            ("T", "even"): [MINUS, (1 - 2 / N) * MINUS, -(1 + 2 / N) * PLUS],
            ("A", "odd"): [MINUS, -MINUS, PLUS],
        },
        stress_tensor=("S", 2, [sb.Delta_of("phi")]),
    )


def single(entry=MINUS, **options):
    return sb.SumRules([MINUS], {("S", "even"): sb.Sector([entry], **options)})


def mixed_ising(even=lambda matrix: matrix):
    """Kos, Poland and Simmons-Duffin, arXiv:1406.4858; ``even`` edits the matrices."""
    ssss, eeee, sese = sb.F(*"ssss"), sb.F(*"eeee"), sb.F(*"sese")
    ssee, esse = ([sb.F(*order, sign=sign) for sign in (-1, 1)] for order in ("ssee", "esse"))
    matrices = [[[ssss, 0], [0, 0]], [[0, 0], [0, eeee]], [[0, 0], [0, 0]]]
    matrices += [[[0, each / 2], [each / 2, 0]] for each in ssee]
    sign = (-1) ** sb.ell
    return sb.SumRules(
        unit=[ssss, eeee, 0, *ssee],
        sectors={
            ("+", "even"): list(map(even, matrices)),
            ("-", "all"): [0, 0, sese, sign * esse[0], -sign * esse[1]],
        },
        exchanged={"e": "+", "s": "-"},
    )
