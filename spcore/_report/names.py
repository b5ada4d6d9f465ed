"""Take apart benchopt's names, such as `KLM[memory=None,planner=native]`, and shorten them."""

import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

_LONGEST_SLUG = 100
# How the objective's parameters read in a setting's label, and in its slug.
_SETTINGS = {
    "n_iter": ("N = {}", "n{}"),
    "radius_factor": ("radius factor {}", "r{}"),
    "prox_steps": ("at most {} inner prox steps", "prox{}"),
}


def split(name: str) -> tuple[str, dict[str, str]]:
    """The base of a name and its parameters. A name of any other form is all base."""
    if match := re.fullmatch(r"([^\[]+)\[(\w+=.*)\]", name, re.DOTALL):
        pairs = [part.split("=", 1) for part in re.split(r",(?=\w+=)", match[2])]
        if len(parameters := dict(pairs)) == len(pairs):
            return match[1], parameters
    return name, {}


def join(base: str, parameters: dict[str, str]) -> str:
    listed = ",".join(f"{key}={value}" for key, value in parameters.items())
    return f"{base}[{listed}]" if listed else base


def without(name: str, *keys: str) -> str:
    base, parameters = split(name)
    return join(base, {k: v for k, v in parameters.items() if k not in keys})


def without_seed(name: str) -> str:
    return without(name, "seed", "random_state")


def solver_labels(names: Sequence[str]) -> list[str]:
    """Each name with only the parameters in which it differs from others of the same base."""
    parts = [split(name) for name in names]

    def label(base: str, own: dict[str, str]) -> str:
        peers = [parameters for other, parameters in parts if other == base]
        return join(base, {k: v for k, v in own.items() if any(p.get(k) != v for p in peers)})

    return distinct(one_line(label(*part)) for part in parts)


def dataset_label(name: str) -> str:
    base, parameters = split(name)
    return one_line(join(base, {k: v for k, v in parameters.items() if v != "None"}))


def setting_names(parameters: dict[str, str]) -> tuple[str, str]:
    """A label and a slug for the objective's parameters."""
    labels, slugs = [], []
    for key in sorted(parameters, key=lambda key: key not in ("n_iter", "radius_factor")):
        if (value := parameters[key]) != "None":
            label, slug = _SETTINGS.get(key, ("{1} = {0}", "{1}-{0}"))
            labels.append(label.format(value, key))
            slugs.append(slug.format(value, key))
    return one_line(", ".join(labels)), "-".join(slugs)


def one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())


def slug(text: str) -> str:
    """A name that is safe as a file name and as an anchor."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    short = "-".join(re.findall(r"[a-z0-9_]+(?:\.[0-9]+)?", plain.lower()))
    if 0 < len(short) <= _LONGEST_SLUG:
        return short
    return f"{short[:_LONGEST_SLUG]}{zlib.crc32(text.encode()):08x}"


def slugs(texts: Iterable[str]) -> list[str]:
    return distinct(map(slug, texts), "{}-{}".format)


def distinct(texts: Iterable[str], form: Callable[[str, int], str] = "{} #{}".format) -> list[str]:
    """The texts, with a number added to each one that has occurred before."""
    seen: Counter[str] = Counter()
    for text in texts:
        unique = text
        while unique in seen:
            seen[text] += 1
            unique = form(text, seen[text])
        seen[unique] = 1
    return list(seen)


def natural_order(name: str) -> list[str | float]:
    """A sort key under which `n=2` comes before `n=10`."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", name.casefold())
    return [float(part) if i % 2 else part for i, part in enumerate(parts)]


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
