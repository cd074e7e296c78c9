"""Reading SDPB's XML format."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...common.errors import FileError
from .fields import Field, read_input
from .polynomial_input import MatrixInput, ProgramInput


def read_xml(path: Path) -> ProgramInput:
    text = _without_comments(read_input(path)).lstrip()
    if "<!ENTITY" in text:
        raise FileError(f"{path} defines XML entities, which are not read. Write their values out.")
    try:
        root = _Node(ElementTree.fromstring(text), path)
    except ElementTree.ParseError as error:
        raise FileError(f"{path} is not valid XML: {error}.") from None
    if root.element.tag != "sdp":
        raise root.field(None).error(f"must have the root element <sdp>, not <{root.element.tag}>")
    root.allow_only("objective", "polynomialVectorMatrices")
    objective, matrices = root.get("objective"), root.get("polynomialVectorMatrices")
    return ProgramInput(
        objective=objective.texts("elt") if objective else None,
        normalization=None,
        matrices=[_matrix(m) for m in matrices.all("polynomialVectorMatrix")] if matrices else [],
    )


def _without_comments(text: str) -> str:
    """SDPB 1.0 allows ``--`` inside a comment, which XML does not. Lines keep their numbers."""
    parts, position = [], 0
    while 0 <= (start := text.find("<!--", position)) < (end := text.find("-->", start + 4)):
        parts += [text[position:start], "\n" * text.count("\n", start, end)]
        position = end + 3
    return "".join([*parts, text[position:]])


def _matrix(node: "_Node") -> MatrixInput:
    node.allow_only("rows", "cols", "elements", "samplePoints", "sampleScalings", "bilinearBasis")
    size = node["rows"].text().count()
    if node["cols"].text().count() != size:
        raise node["cols"].text().error(f"must equal rows, which is {size}")
    vectors = [vector.polynomials() for vector in node["elements"].all("polynomialVector")]
    elements = node["elements"].field(vectors)
    elements.items(size * size)
    basis = node["bilinearBasis"].polynomials()
    return MatrixInput(
        place=elements,
        entries=[vectors[row * size : (row + 1) * size] for row in range(size)],
        points=node["samplePoints"].texts("elt"),
        scalings=node["sampleScalings"].texts("elt"),
        bases=(basis, basis),
    )


class _Node:
    """An element and the path to it."""

    def __init__(self, element: Element, file: Path, name: str = "") -> None:
        self.element, self.file, self.name = element, file, name

    def field(self, value: object) -> Field:
        return Field(value, self.file, self.name)

    def allow_only(self, *tags: str) -> None:
        self.field({child.tag: None for child in self.element}).allow_only(tags)
        if (self.element.text or "").strip():
            raise self.field(None).error(f"must hold only <{tags[0]}> elements, but has bare text")

    def get(self, tag: str) -> "_Node | None":
        found = self.element.findall(tag)
        if len(found) > 1:
            raise self.field(None).error(f"has the field {tag!r} {len(found)} times")
        return self._child(found[0], tag) if found else None

    def __getitem__(self, tag: str) -> "_Node":
        child = self.get(tag)
        if child is None:
            raise self.field(None).error(f"lacks the field {tag!r}")
        return child

    def all(self, tag: str) -> Iterator["_Node"]:
        self.allow_only(tag)
        for index, child in enumerate(self.element):
            yield self._child(child, f"{tag}[{index}]")

    def text(self) -> Field:
        return self.field(_text(self.element))

    def texts(self, tag: str) -> Field:
        self.allow_only(tag)
        return self.field([_text(child) for child in self.element])

    def polynomials(self) -> Field:
        return self.field([node.texts("coeff").value for node in self.all("polynomial")])

    def _child(self, element: Element, name: str) -> "_Node":
        return _Node(element, self.file, f"{self.name}.{name}" if self.name else name)


def _text(element: Element) -> str | list[Element]:
    """Return an element's text, or its children, which no caller takes for a number."""
    return list(element) if len(element) else element.text or ""
