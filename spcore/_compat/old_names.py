"""The modules that a pickle of state format 1 names, none of which exists any more."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PACKAGES = ("spcore._methods", "spcore._planning")


class Part:
    """Any private object in such a pickle. `format_1.py` reads its attributes."""

    def __new__(cls, *fields: Any) -> "Part":
        return super().__new__(cls)


class _Importer:
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        old = ".".join(name.split(".")[:2]) in _PACKAGES
        return ModuleSpec(name, self, is_package=True) if old else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's plain module will do."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _class_named


def _class_named(name: str) -> type:
    if not name[0].isupper():
        raise AttributeError(name)
    return getattr(importlib.import_module("spcore._api.catalogue"), name, Part)


def install() -> None:
    """Ahead of Python's own finders, since an upgrade in a clone leaves the old folders behind."""
    sys.meta_path.insert(0, _Importer())
