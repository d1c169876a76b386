"""One optional field for a named tuple, kept outside the tuple so that unpacking does not see the field.

`Applicant.traits` and `Assignment.reserve` are such fields. A tuple whose extra field is empty is an instance
of the named tuple's own class, and compares and hashes at a tuple's speed. A tuple whose extra field has a
value is an instance of a subclass, made here, that takes the field into account.
"""

from functools import cache
from typing import Any, ClassVar, TypeVar

# A named tuple's own class, such as `Applicant`, as opposed to the subclass that has the extra field.
Plain = TypeVar("Plain", bound=tuple[Any, ...])


class _Extended:
    """A mixin that makes the extra field count in comparing, pickling and printing.

    `self` is typed as Any where a method uses the named tuple into which this class is mixed.
    """

    _plain: ClassVar[type[tuple[Any, ...]]]  # The named tuple's own class, without this mixin.
    _extra: ClassVar[str]  # The extra field's name.

    def __eq__(self: Any, other: Any) -> bool:
        same_tuple = tuple.__eq__(self, other)
        if same_tuple is not True:  # It is False or NotImplemented.
            return same_tuple
        same_extra: bool = getattr(self, self._extra) == getattr(other, self._extra, None)
        return same_extra

    def __ne__(self, other: Any) -> bool:
        return not self == other

    def __hash__(self: Any) -> int:
        tuple_hash: int = self._plain.__hash__(self)
        return tuple_hash

    def __setattr__(self, name: str, value: object) -> None:
        if name == self._extra:
            raise AttributeError(f"can't set {name}: use _replace({name}=...)")
        super().__setattr__(name, value)

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return extended, (self._plain, tuple(self), self._extra, getattr(self, self._extra)), vars(self)

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"{self._plain.__name__}({fields})"

    def _asdict(self: Any) -> dict[str, Any]:
        value = getattr(self, self._extra)
        # A set is sorted, or it would print in a different order in each process.
        printable = sorted(value) if isinstance(value, frozenset) else value
        return {**dict(zip(self._fields, self, strict=True)), self._extra: printable}


@cache
def _extended_class(base_class: type, extra_name: str) -> type[Any]:
    """The subclass of `base_class` whose instances have the extra field."""
    return type(base_class.__name__, (_Extended, base_class), {"_plain": base_class, "_extra": extra_name})


def extended(cls: type[Plain], fields: tuple[Any, ...], extra_name: str, extra_value: object) -> Plain:
    """An instance of `cls` with these fields, and with the extra field too unless its value is empty."""
    base_class = getattr(cls, "_plain", cls)
    if not extra_value:
        return tuple.__new__(base_class, fields)
    instance: Plain = tuple.__new__(_extended_class(base_class, extra_name), fields)
    vars(instance)[extra_name] = extra_value
    return instance
