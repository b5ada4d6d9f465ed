"""Sphinx settings for the manual. `make docs` builds it, and any warning is an error.

The source folder is the repository's root, so that the links between README.md, docs/ and
examples/ are the same on the site as on GitHub.
"""

import os
import re
import shutil
from typing import Any

from sphinx.application import Sphinx

import spcore

project = "spcore"
copyright = "the spcore contributors"
release = spcore.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/**"]
exclude_patterns = [".*", "__cache__", "build", "outputs"]  # Not searched at all.
myst_heading_anchors = 4

default_role = "code"
autodoc_typehints = "none"  # The docstrings give the types in plain words.
autodoc_default_options = {
    "members": True,
    # Inherited members are shown, except those of these classes from other packages.
    "inherited-members": "BaseSolver,BaseObjective,ProxOperator,BaseException,str,int,tuple",
}
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"spcore {release}"
html_copy_source = False
templates_path = ["templates"]
# The Pages workflow puts a report beside the manual, and every page then links to it.
html_theme_options = {"announcement": os.environ.get("SITE_REPORT", "")}

_MARKUP_OR_SIGN = re.compile(
    r"""(?P<markup>
        ``.+?`` | `[^`]+`                                       # inline code
      | ^(?P<indent>\ *)\S.*::\n (?:\n | (?P=indent)\ .*\n?)+   # a literal block
      | ^\ *>>>.* (?:\n.+)*                                     # an example
      | (?<!\S) \*[A-Za-z][A-Za-z\ ]*\*                          # emphasis
    ) | [|*]""",
    re.MULTILINE | re.VERBOSE,
)


def add_menu(app: Sphinx, name: str, source: list[str]) -> None:
    """The menu repeats the groups of pages in the README's section "Manual"."""
    if name != root_doc:
        return
    menus = {}
    for group in source[0].partition("## Manual")[2].split("### ")[1:]:
        caption, _, table = group.partition("\n")
        menus[caption] = "\n".join(re.findall(r"\]\((docs/[\w-]+)\.md\)", table))
    menus["API reference"] = "docs/api/*"
    for caption, pages in menus.items():
        source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{pages}\n```\n"


def keep_formulas(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    """In a docstring |x| is a norm and x* a minimiser, where reStructuredText would see markup."""
    text = _MARKUP_OR_SIGN.sub(lambda found: found["markup"] or "\\" + found[0], "\n".join(lines))
    lines[:] = text.split("\n")


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_menu)
    app.connect("autodoc-process-docstring", keep_formulas, priority=400)  # Before napoleon.
    app.connect("build-finished", add_index)
