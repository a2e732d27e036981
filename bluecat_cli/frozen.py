"""`@frozen` is `@dataclass(frozen=True)` that takes a third of the time to declare.

The standard decorator compiles six methods for each class. For our seventy classes, that took a tenth of a short run.
Here only `__init__` is compiled, and the others are shared. The public classes keep the standard decorator.
"""

from dataclasses import FrozenInstanceError, dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeVar

Kind = TypeVar("Kind")


def _compared(value: Any) -> tuple[Any, ...]:
    return tuple(getattr(value, each.name) for each in fields(value) if each.compare)


def _equal(self: Any, other: Any) -> Any:
    return _compared(self) == _compared(other) if type(other) is type(self) else NotImplemented


def _hash(self: Any) -> int:
    return hash(_compared(self))


def _text(self: Any) -> str:
    shown = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({shown})"


def _set_once(self: Any, name: str, value: Any) -> None:
    if name in vars(self):
        raise FrozenInstanceError(f"cannot assign to field {name!r}")
    vars(self)[name] = value


if TYPE_CHECKING:
    from typing_extensions import dataclass_transform

    @dataclass_transform(frozen_default=True, field_specifiers=(field,))
    def frozen(kind: type[Kind]) -> type[Kind]: ...

else:

    def frozen(kind):
        """A dataclass whose fields cannot change, and that is compared, hashed and shown by them."""
        for name, method in {"__eq__": _equal, "__hash__": _hash, "__repr__": _text, "__setattr__": _set_once}.items():
            if name not in vars(kind):
                setattr(kind, name, method)
        return dataclass(kind, eq=False, repr=False)
