from dataclasses import replace

import pytest

from cbqs_compile import compile
from cbqs_compile.ir.ops import Branch, LookAhead, Open, Update
from cbqs_compile.ir.verifier import BrokenProgram, verify_program
from support.brute import make_model


def changed(kind, **changes):
    return lambda steps: [replace(s, **changes) if isinstance(s, kind) else s for s in steps]


def without(kind, index):
    return lambda steps: [s for s in steps if s != [s for s in steps if isinstance(s, kind)][index]]


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        (without(Branch, 1), "each variable branches once"),
        (without(Update, 0), "in turn"),
        (without(Update, -1), "a test is up to date"),
        (lambda steps: [*steps[1:], steps[0]], "the register is open"),
        (lambda steps: [steps[0], *steps], "a register opens once"),
        (lambda steps: [steps[0], steps[2], steps[1], *steps[3:]], "decided before it spends"),
        (changed(Open, width=2), "holds its budget's start"),
        (changed(Branch, probability=1.5), "from 0 to 1"),
        (changed(Branch, look_ahead=LookAhead((0,))), "a window is the next variables"),
    ],
)
def test_a_broken_program_is_named_with_its_pass_and_rule(damage, rule):
    model = make_model([6, 5, 4, 3], [([2, 3, 4, 4], None, 7)])
    program = compile(model, order="input", disable=["clauses"]).program("widths")
    verify_program(program, "widths")
    with pytest.raises(BrokenProgram, match=f"after pass 'widths'.*{rule}"):
        verify_program(replace(program, prepare=tuple(damage(program.prepare))), "widths")
