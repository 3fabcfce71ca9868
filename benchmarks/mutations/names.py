"""Which function a name such as `module:Class.name` stands for."""

import inspect
import pkgutil


def attribute(name):
    """What the name gives when it is looked up, with a property's getter in place of the property."""
    found = pkgutil.resolve_name(name)
    return found.fget if isinstance(found, property) else found


def function(name):
    """The plain function behind the name, without its decorators or its binding to a class."""
    found = attribute(name)
    return inspect.unwrap(getattr(found, "__func__", found))


def aliases(name, reported):
    """Those of the reported names that stand for the named function, sorted."""
    own = function(name)
    same = sorted(other for other in set(reported) if _is_name_of(other, own))
    # An inherited method may be reported for each class, and the direct call vouches for only one of them.
    same_path = [other for other in same if _path(other) == _path(name)]
    return same_path or same


def _is_name_of(name, own):
    # A report may also name a submodule that can't be imported.
    if not _path(name):
        return False
    try:
        return function(name) is own
    except (AttributeError, ImportError, ValueError):
        return False


def _path(name):
    return name.partition(":")[2]
