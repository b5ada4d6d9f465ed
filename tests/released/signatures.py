"""List every public name with its parameters: `python tests/released/signatures.py`."""

import inspect
from importlib import import_module

MODULES = ("spcore", "spcore.operators", "spcore.suite", "spcore.benchmark", "spcore.plots")


def parameters(thing):
    """Each as (name, kind, default); None for what cannot be called."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        (p.name, p.kind.name, None if p.default is p.empty else _text(p.default)) for p in found
    ]


def _text(default):
    return repr(default) if isinstance(default, str | int | float | tuple | None) else "..."


def public():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}:{name}", parameters(thing)
            ours = [c for c in getattr(thing, "__mro__", ()) if c.__module__.startswith("spcore")]
            for member in sorted({key for c in ours for key in vars(c) if key[0] != "_"}):
                yield f"{module.__name__}:{name}.{member}", parameters(getattr(thing, member))


if __name__ == "__main__":
    import json

    print(
        "{", ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in public()), "}", sep="\n"
    )
