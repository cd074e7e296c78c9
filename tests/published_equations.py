"""The Ising and O(2) equations as arXiv:2006.04173 prints them, in its notation for the OPE."""

from sage_boot.common import sage as _sage  # noqa: F401  # isort: skip
from sage.symbolic.ring import SR

# An equation is its sign, then terms: a factor, the block's externals, what is exchanged, and the
# two pairs or triples of externals in the OPE coefficients. "T-" is an odd spin in the irrep T.
ISING = """
- | 1 oooo 1 | 1 oooo e ooe ooe | 1 oooo even+ oo oo
- | 1 eeee 1 | 1 eeee e eee eee | 1 eeee even+ ee ee
- | 1 eoeo o ooe ooe | 1 eoeo odd- eo eo | 1 eoeo odd+ eo eo
- | 1 eeoo 1 | 1 eooe o ooe ooe | 1 eeoo e ooe eee | -1 eooe odd- eo eo | 1 eooe odd+ eo eo
  | 1 eeoo even+ oo ee
+ | 1 eeoo 1 | -1 eooe o ooe ooe | 1 eeoo e ooe eee | 1 eooe odd- eo eo | -1 eooe odd+ eo eo
  | 1 eeoo even+ oo ee
"""

O2 = """
- | 1 ssss 1 | 1 ssss s sss sss | 1 ssss I+ ss ss
- | 1 tttt A- tt tt | 1/2 tttt S4+ tt tt
- | 1 stst t tts tts | 1 stst T- st st | 1 stst T+ st st
- | 1 svsv v vvs vvs | 1 svsv V- sv sv | 1 svsv V+ sv sv
- | 1 tttt 1 | 1/2 tttt s tts tts | 1/2 tttt I+ tt tt | 1/4 tttt S4+ tt tt
- | 1 vvvv t vtv vtv | 2 vvvv A- vv vv | 1 vvvv T+ vv vv
- | 1 svtv v vtv vvs | -1 svtv V- sv vt | 1 svtv V+ sv vt
- | 1 vvvv 1 | 1/2 vvvv s vvs vvs | -1/2 vvvv A- vv vv | 1/2 vvvv I+ vv vv
+ | 1 tttt 1 | 1/2 tttt s tts tts | 1/2 tttt A- tt tt | 1/2 tttt I+ tt tt | -1/2 tttt S4+ tt tt
- | 1 vtvt v vtv vtv | 1 vtvt V- vt vt | 1 vtvt V+ vt vt | 1 vtvt S3- vt vt | 1 vtvt S3+ vt vt
+ | 1 vtvt v vtv vtv | 1 vtvt V- vt vt | 1 vtvt V+ vt vt | -1 vtvt S3- vt vt | -1 vtvt S3+ vt vt
- | 1 sstt 1 | r/2 sstt s sss tts | 1/2 stts t tts tts | -1/2 stts T- st st | 1/2 stts T+ st st
  | r/2 sstt I+ ss tt
+ | 1 sstt 1 | r/2 sstt s sss tts | -1/2 stts t tts tts | 1/2 stts T- st st | -1/2 stts T+ st st
  | r/2 sstt I+ ss tt
- | 1 stvv t tts vtv | 1 svvt v vtv vvs | 1 svvt V- sv vt | 1 svvt V+ sv vt | -1 stvv T+ st vv
+ | 1 stvv t tts vtv | -1 svvt v vtv vvs | -1 svvt V- sv vt | -1 svvt V+ sv vt | -1 stvv T+ st vv
+ | 1 vvvv 1 | -1/2 vvvv t vtv vtv | 1/2 vvvv s vvs vvs | 1/2 vvvv A- vv vv | 1/2 vvvv I+ vv vv
  | -1/2 vvvv T+ vv vv
- | 1 ssvv 1 | r/2 ssvv s sss vvs | 1/2 svvs v vvs vvs | -1/2 svvs V- sv sv | 1/2 svvs V+ sv sv
  | r/2 ssvv I+ ss vv
+ | 1 ssvv 1 | r/2 ssvv s sss vvs | -1/2 svvs v vvs vvs | 1/2 svvs V- sv sv | -1/2 svvs V+ sv sv
  | r/2 ssvv I+ ss vv
- | 1 vttv v vtv vtv | -1 vttv V- vt vt | 1 vttv V+ vt vt | 1 vttv S3- vt vt | -1 vttv S3+ vt vt
  | -2 vvtt A- tt vv
+ | 1 vttv v vtv vtv | -1 vttv V- vt vt | 1 vttv V+ vt vt | 1 vttv S3- vt vt | -1 vttv S3+ vt vt
  | 2 vvtt A- tt vv
- | 1 vvtt 1 | 1/2 vvtt s tts vvs | -1/2 vttv S3- vt vt | 1/2 vttv S3+ vt vt | 1/2 vvtt A- tt vv
  | 1/2 vvtt I+ tt vv
+ | 1 vvtt 1 | 1/2 vvtt s tts vvs | 1/2 vttv S3- vt vt | -1/2 vttv S3+ vt vt | 1/2 vvtt A- tt vv
  | 1/2 vvtt I+ tt vv
"""


def ising_equations(system):
    irreps = dict(zip(("even", "odd"), system.group.irreps(), strict=True))
    return _equations(system, ISING, {"o": "sigma", "e": "epsilon"}, irreps)


def o2_equations(system):
    rows = {"I": [], "A": [1, 1], "V": [1], "T": [2], "S3": [3], "S4": [4]}
    irreps = {name: system.group.irrep(young=young) for name, young in rows.items()}
    return _equations(system, O2, {"s": "s", "v": "phi", "t": "t"}, irreps)


def _equations(system, table, names, irreps):
    def term(sign, factor, externals, exchanged, *couplings):
        third, spin = [], None
        if exchanged[:-1] in irreps:
            third, spin = [irreps[exchanged[:-1]]], "+-".index(exchanged[-1])
        operator = third[0] if third else names.get(exchanged)
        value = system.block(*map(names.get, externals), operator, spin=spin, sign=sign)
        for coupling in couplings:
            value *= system.symbol(*map(names.get, coupling), *third, spin=spin)
        top, _, bottom = factor.partition("/")
        return value * (SR(2).sqrt() if top == "r" else int(top)) / int(bottom or 1)

    rows = [line.split("|") for line in table.replace("\n  |", "|").strip().splitlines()]
    return [
        sum(term(int(sign.strip() + "1"), *text.split()) for text in terms) for sign, *terms in rows
    ]
