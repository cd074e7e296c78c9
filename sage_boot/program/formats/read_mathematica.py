"""Reading ``SDP[objective, normalization, {PositiveMatrixWithPrefactor[...], ...}]``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...common.flint import fmpq
from .fields import Field
from .mathematica import Call, parse
from .polynomial_input import MatrixInput, ProgramInput
from .read_json import read_matrix

_ZERO, _ONE = fmpq(0), fmpq(1)


def read_mathematica(path: Path) -> ProgramInput:
    objective, normalization, matrices = _arguments(
        Field(parse(path), path), "SDP", "objective", "normalization", "matrices"
    )
    # One of several files leaves a vector empty.
    return ProgramInput(
        objective=_converted(objective, _number) if objective.items() else None,
        normalization=_converted(normalization, _number) if normalization.items() else None,
        matrices=[_matrix(matrix) for matrix in matrices.items()],
    )


def _matrix(field: Field) -> MatrixInput:
    """Translate to the fields of pmp.json."""
    head, call = "PositiveMatrixWithPrefactor", field.value
    if isinstance(call, Call) and len(call.arguments) == 1:
        (association,) = _arguments(field, head, "fields")
        given = _rules(association)
    else:
        given = {}
        given["prefactor"], given["polynomials"] = _arguments(
            field, head, "prefactor", "polynomials"
        )
    members = {}
    for key, member in given.items():
        if key.lower().endswith("prefactor"):
            members[key] = _prefactor(member)
        else:
            has_polynomials = key == "polynomials" or key.startswith("bilinearBasis")
            members[key] = _converted(member, _coefficients if has_polynomials else _number).value
    return read_matrix(Field(members, field.file, field.name))


def _prefactor(field: Field) -> dict[str, Any]:
    if not isinstance(field.value, Call):
        return {"constant": _number(field), "base": _ONE}
    *parts, variable = _arguments(field, "DampedRational", "constant", "poles", "base", "x")
    if variable.value != {1: _ONE}:
        raise variable.error("must be x itself; shift the poles and the constant instead")
    values = (_converted(part, _number).value for part in parts)
    return dict(zip(("constant", "poles", "base"), values, strict=True))


def _arguments(field: Field, head: str, *names: str) -> list[Field]:
    call = field.value
    if not isinstance(call, Call) or call.head != head or len(call.arguments) != len(names):
        raise field.error(f"must be {head}[{', '.join(names)}]")
    members = Field(dict(zip(names, call.arguments, strict=True)), field.file, field.name)
    return [members[name] for name in names]


def _rules(field: Field) -> dict[str, Field]:
    call = field.value
    is_association = isinstance(call, Call) and call.head == "Association"
    rules: list[Any] = call.arguments if is_association else [None]
    if not all(isinstance(rule, tuple) and isinstance(rule[0], str) for rule in rules):
        raise field.error('must be an association <|"polynomials" -> ..., ...|>')
    if len(dict(rules)) < len(rules):
        raise field.error("has one key twice")
    return {key: Field(value, field.file, f"{field.name}.{key}") for key, value in rules}


def _converted(field: Field, convert: Callable[[Field], object]) -> Field:
    """Apply ``convert`` inside nested lists."""
    if isinstance(field.value, list):
        value: object = [_converted(item, convert).value for item in field.items()]
    else:
        value = convert(field)
    return Field(value, field.file, field.name)


def _coefficients(field: Field) -> list[fmpq]:
    if not isinstance(field.value, dict):
        raise field.error("must be a polynomial in x")
    return [field.value.get(power, _ZERO) for power in range(max(field.value, default=0) + 1)]


def _number(field: Field) -> fmpq:
    if not isinstance(field.value, dict) or any(field.value):
        raise field.error("must be a number")
    return field.value.get(0, _ZERO)
