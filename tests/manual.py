"""Running the code on a page of the manual, and checking the output that the page promises.

A comment after ``print(...)`` is what that call prints. A ``text`` block is what the ``python``
block before it prints. In both, ``...`` stands for any text, and spacing does not matter.
"""

import ast
import doctest
import inspect
import io
import re
import tokenize
from collections import defaultdict
from typing import NamedTuple


class Listing(NamedTuple):
    language: str
    line: int  # of the opening fence
    text: str


def listings(page):
    return [
        Listing(found[1], page.count("\n", 0, found.start()) + 1, found[2])
        for found in re.finditer(r"^```(python|text)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    ]


def run(page, name):
    """Run the ``python`` blocks as one script. Return what each of the page's lines printed."""
    printed = defaultdict(str)

    def recording_print(*values, **options):
        print(*values, **options)
        output = io.StringIO()
        print(*values, **options | {"file": output})
        printed[inspect.currentframe().f_back.f_lineno] += output.getvalue()

    namespace = {"__name__": "__main__", "print": recording_print}
    scripts = [_in_place(each) for each in listings(page) if each.language == "python"]
    assert scripts, f"{name} has no code"
    for script in scripts:
        exec(compile(script, name, "exec"), namespace)
    return printed


def broken_promises(page, printed):
    """Return (line, promised, printed) wherever the page promises something else."""
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    broken = []
    for lines, promised in _promises(page):
        output = "".join(printed[line] for line in lines).strip()
        if not doctest.OutputChecker().check_output(promised.strip(), output, flags):
            broken.append((lines[0], promised, output))
    return broken


def _promises(page):
    """Yield some lines of the page, with the text that they are said to print."""
    for listing in listings(page):
        if listing.language == "python":
            lines = range(listing.line, listing.line + listing.text.count("\n") + 1)
            yield from _commented_prints(_in_place(listing))
        else:
            yield lines, listing.text


def _commented_prints(script):
    tokens = tokenize.generate_tokens(io.StringIO(script).readline)
    comments = {each.start[0]: each.string[1:] for each in tokens if each.type == tokenize.COMMENT}
    for node in ast.walk(ast.parse(script)):
        match node:
            case ast.Call(func=ast.Name("print")) if node.end_lineno in comments:
                yield [node.lineno], comments[node.end_lineno].strip()


def _in_place(listing):
    """Return the code with the line numbers that it has on its page."""
    return "\n" * listing.line + listing.text
