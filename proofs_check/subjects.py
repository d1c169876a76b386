"""What can be checked, and the name under which its results show it.

The subject of a question is a choice rule, a mechanism or a conjecture. `rule_loading.py` makes a `Named`
subject from whatever the user gave, and `api/` builds its questions from that.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.school import Rule
from contracts_engine.rules.symmetries import with_params
from proofs_check.parameters import Params, param_combinations, takes
from proofs_check.user_statements import UserStatement

# A string is the id of a built-in mechanism, which has no object of its own.
Subject = Rule | Mechanism | str | UserStatement

Code = TypeVar("Code", bound=Subject)
Code_co = TypeVar("Code_co", bound=Subject, covariant=True)


@dataclass(frozen=True)
class Named(Generic[Code_co]):
    """A rule, a mechanism, a conjecture or a user's axiom, with the name that results show for it."""

    name: str
    code: Code_co
    # Whether the code can be loaded again from `name`. That is so for an id or `file.py:name`, but not for a
    # function's bare name.
    loadable: bool = True
    # For a function that was passed as a `partial`, a spec that loads the same code, such as
    # `file.py:name(floor=60)`. It is empty if there is no such spec.
    spec: str = ""
    # The keyword arguments that a search ranges over, each with its values.
    params: Params = field(default_factory=dict)

    @property
    def argument(self) -> str:
        """The word that stands for the code on a command line."""
        return self.spec or self.name

    def with_values(self, values: Mapping[str, Any]) -> Code_co:
        """The code with these values of its `params`. A value for any other name is ignored."""
        keywords = {name: value for name, value in values.items() if name in self.params}
        return with_keywords(self.code, keywords) if keywords else self.code

    def variants(self) -> dict[str, Code_co]:
        """The code under each combination of its `params`, keyed by a label such as "floor=60"."""
        return {label: self.with_values(values) for label, values in param_combinations(self.params).items()}


def with_keywords(code: Code, keywords: Mapping[str, Any]) -> Code:
    """The code with some keyword arguments filled in. A mechanism or a statement keeps its class."""
    if isinstance(code, Mechanism | UserStatement):
        return cast(Code, code.given(**keywords))
    return cast(Code, with_params(cast(Rule, code), **keywords))


def takes_keyword(code: Subject, name: str) -> bool:
    if isinstance(code, Mechanism | UserStatement):
        return code.takes(name)
    return takes(code, name)
