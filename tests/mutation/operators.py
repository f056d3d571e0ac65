"""mutmut, with the faults that matter most here added to its own: a lost clip, a lost check."""

import libcst as cst
import pytest
from mutmut.__main__ import cli
from mutmut.mutation import mutators

BOUNDS = {"min", "max", "np.minimum", "np.maximum"}
OPPOSITES = {"floor": "ceil", "ceil": "floor", "any": "all", "all": "any"}


def drop_a_bound(call):
    name, values = cst.Module([]).code_for_node(call.func), [arg.value for arg in call.args]
    kept = {"np.clip": values[:1]}.get(name, values[:2] if name in BOUNDS else [])
    for value in kept if len(values) > 1 and not any(a.keyword for a in call.args[:2]) else ():
        yield value.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()])


def take_the_opposite(attribute):
    if opposite := OPPOSITES.get(attribute.attr.value):
        yield attribute.with_changes(attr=cst.Name(opposite))


def drop_a_step(statement):
    if isinstance(statement, cst.Raise) or isinstance(statement.value, cst.Call):
        yield cst.Pass()


def drop_a_store(statement):
    if not isinstance(statement.targets[0].target, cst.Name | cst.Tuple):
        yield cst.Pass()


def main():
    operators = mutators.mutation_operators
    # Wording is no part of a guarantee, and a missing argument or value only raises TypeError.
    idle = [mutators.operator_string, mutators.operator_arg_removal, mutators.operator_assignment]
    idle += [mutators.operator_dict_arguments, mutators.operator_lambda]
    operators[:] = [(kind, operator) for kind, operator in operators if operator not in idle]
    operators += [
        (cst.Call, drop_a_bound),
        (cst.Attribute, take_the_opposite),
        (cst.Raise | cst.Expr, drop_a_step),
        (cst.Assign, drop_a_store),
    ]
    # mutmut reads a private attribute that newer versions of pytest lack.
    if not hasattr(pytest.Item, "_nodeid"):
        pytest.Item._nodeid = property(lambda item: item.nodeid)
    cli()
