"""`help()` is a manual: numpydoc docstrings on the public names, with examples that run."""

import doctest
import inspect
import re
from contextlib import chdir

import pytest
from public import is_ours, parameters, public_names, with_members

import sdalib
from sdalib._model.evaluation.steps import Step

WITH_EXAMPLES = ("Problem", "solve", "evaluate", "simulate", "read_problem", "make_plan")
# No module lists `Step`, but every evaluation hands them out.
NAMES = public_names() | {"Step": Step}
CODE = {name: thing for name, thing in with_members(NAMES).items() if is_ours(thing)}
# One line says enough about a method that takes nothing.
IN_FULL = {name: thing for name, thing in CODE.items() if name in NAMES or parameters(thing)}


def sections(thing):
    """The lines under each numpydoc heading that are not indented: the names, or the types."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return {
        heading: re.findall(r"^(\S.*)\n +\S", text, flags=re.M)
        for heading, text in zip(parts[::2], parts[1::2], strict=True)
    }


def described(thing, *headings):
    """The names that have a description. `a, b : int` has two."""
    entries = (entry for heading in headings for entry in sections(thing).get(heading, ()))
    return {name.strip(" *") for entry in entries for name in entry.split(":")[0].split(",")}


def examples(thing):
    return doctest.DocTestParser().get_examples(inspect.getdoc(thing) or "")


@pytest.mark.parametrize("name", IN_FULL)
def test_each_parameter_is_described(name):
    thing = IN_FULL[name]
    taken = {each.name for each in parameters(thing)}
    assert thing.__doc__
    assert taken - described(thing, "Parameters", "Other Parameters", "Attributes") == set()
    assert described(thing, "Parameters") - taken == set()


@pytest.mark.parametrize("name", [name for name in IN_FULL if not inspect.isclass(IN_FULL[name])])
def test_what_is_returned_is_described(name):
    thing = IN_FULL[name]
    returns = inspect.signature(thing).return_annotation is not None
    assert bool({"Returns", "Yields"} & sections(thing).keys()) == returns


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_main_names_have_an_example(name):
    shown = examples(getattr(sdalib, name))
    assert any(each.want and not each.options.get(doctest.SKIP) for each in shown)


@pytest.mark.parametrize("name", [name for name in CODE if examples(CODE[name])])
def test_the_examples_run(name, tmp_path):
    # With no names given, so that an example imports all that it uses.
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(CODE[name]), {}, name, None, None)
    report = []
    with chdir(tmp_path):
        failed, _ = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert not failed, "".join(report)
