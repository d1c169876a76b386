"""A named tuple's optional field, kept outside the tuple so that it unpacks as it does without one."""

from functools import cache
from typing import Any, ClassVar


class _Extended:
    """Only a tuple that has the field pays for it. The rest compare and hash at a tuple's own speed."""

    _plain: ClassVar[Any]
    _extra: ClassVar[str]

    def __eq__(self: Any, other: Any) -> bool:
        same = tuple.__eq__(self, other)
        return getattr(self, self._extra) == getattr(other, self._extra, None) if same is True else same

    def __ne__(self, other: Any) -> bool:
        return not self == other

    def __hash__(self: Any) -> int:
        return self._plain.__hash__(self)  # type: ignore[no-any-return]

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
        # A set prints in another order in each process.
        shown = sorted(value) if isinstance(value, frozenset) else value
        return {**dict(zip(self._fields, self, strict=True)), self._extra: shown}


@cache
def _extension(plain: type, extra: str) -> Any:
    return type(plain.__name__, (_Extended, plain), {"_plain": plain, "_extra": extra})


def extended(kind: Any, fields: tuple[Any, ...], extra: str, value: object) -> Any:
    """A `kind` with these fields, and with `value` as its attribute `extra` unless that is empty."""
    plain = getattr(kind, "_plain", kind)
    if not value:
        return tuple.__new__(plain, fields)
    made = tuple.__new__(_extension(plain, extra), fields)
    vars(made)[extra] = value
    return made
