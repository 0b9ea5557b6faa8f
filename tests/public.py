"""The public names. `python tests/public.py` prints them as `stored/public_names/` has them."""

import inspect
import pkgutil
from importlib import import_module

import sdalib


def is_public(name):
    return not name.startswith("_")


def public_names():
    """Each public module's `__all__`, by full name."""
    inner = [each.name for each in pkgutil.iter_modules(sdalib.__path__) if is_public(each.name)]
    modules = [sdalib, *(import_module(f"sdalib.{name}") for name in inner)]
    return {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}


def is_ours(thing):
    """Whether it is a function or a class that the library defines."""
    is_code = inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing)
    return is_code and thing.__module__.startswith("sdalib")


def members(thing):
    """A class's public methods, properties and fields, without those of other libraries."""
    ours = filter(is_ours, thing.__mro__) if inspect.isclass(thing) else ()
    names = {name for kind in ours for name in [*vars(kind), *inspect.get_annotations(kind)]}
    return {name: getattr(thing, name, None) for name in sorted(names) if is_public(name)}


def with_members(names):
    return names | {
        f"{name}.{key}": member
        for name, thing in names.items()
        for key, member in members(thing).items()
    }


def parameters(thing):
    """What a caller may pass to one of our functions or classes."""
    if not is_ours(thing) or getattr(thing, "_is_protocol", False):
        return []
    every = inspect.signature(thing).parameters.values()
    return [each for each in every if is_public(each.name) and each.name != "self"]


def written(parameter):
    """As in a signature, with * before one that must be named, and / after one that cannot be."""
    marks = {parameter.KEYWORD_ONLY: "*, {}", parameter.POSITIONAL_ONLY: "{}, /"}
    default = parameter.default
    if callable(default) and default is not parameter.empty:
        default = ...  # A function's repr holds its address.
    text = str(parameter.replace(annotation=parameter.empty, default=default))
    return marks.get(parameter.kind, "{}").format(text)


def signatures():
    everything = with_members(public_names())
    return {name: list(map(written, parameters(thing))) for name, thing in everything.items()}


if __name__ == "__main__":
    for name, taken in sorted(signatures().items()):
        print(name, *taken, sep="\t")
