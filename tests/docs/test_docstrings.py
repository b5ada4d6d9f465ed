"""Every public name has a docstring, and the API reference has a page for its module."""

import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import spcore
from tests.support.benchmark import ROOT

MODULES = ["spcore"] + [
    f"spcore.{module.name}"
    for module in pkgutil.iter_modules(spcore.__path__)
    if not module.name.startswith("_")
]
PUBLIC = [(module, name) for module in MODULES for name in import_module(module).__all__]


def described(docstring):
    """The names in a NumPy-style section "Parameters", or None if there is none."""
    section = re.search(r"^Parameters\n-+\n(.*?)(?=^[^\n]+\n---|\Z)", docstring, re.M | re.S)
    if section is None:
        return None
    heads = re.findall(r"^([*\w][*\w, ]*?)(?: :.*)?$", section[1], re.M)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def test_the_reference_has_a_page_for_each_public_module():
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/api/*.rst"))
    assert sorted(re.findall(r"automodule:: (\S+)", pages)) == sorted(MODULES)


@pytest.mark.parametrize(("module", "name"), PUBLIC)
def test_a_public_name_has_a_docstring_that_names_only_its_own_arguments(module, name):
    thing = getattr(import_module(module), name)
    assert thing.__doc__, "A class does not inherit __doc__, so it needs one of its own."
    if (names := described(inspect.cleandoc(thing.__doc__))) is not None:
        assert names and names <= set(inspect.signature(thing).parameters)


@pytest.mark.parametrize(("module", "name"), PUBLIC)
def test_the_public_methods_of_a_public_class_have_docstrings(module, name):
    thing = getattr(import_module(module), name)
    members = inspect.getmembers(thing) if inspect.isclass(thing) else []
    functions = {key: getattr(value, "fget", value) for key, value in members if key[0] != "_"}
    own = [k for k, f in functions.items() if inspect.isfunction(f) and "spcore" in f.__module__]
    assert [key for key in own if not inspect.getdoc(getattr(thing, key))] == []
