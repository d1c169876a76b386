"""What was asked, beyond a question's id, its subjects and its scope. Each sort of question has a dataclass.

A result keeps an `Asked` as JSON data, in `Result.asked`. `asked_from_dict` reads the data back, so that
`replay` can pose the question again and a report can describe it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from proofs_check.parameters import Params


@dataclass(frozen=True, kw_only=True)
class Asked:
    """The question whether a rule or a mechanism has a built-in axiom. Other questions are subclasses."""

    # The keyword arguments that the search ranges over, each with its values.
    params: Params = field(default_factory=dict)

    @property
    def label(self) -> str:
        """A suffix that tells this question from another of the same id, in checkpoints and certificates."""
        return ""

    @property
    def type_names(self) -> tuple[str, ...]:
        """The types that the question itself singles out, which its scope must therefore have."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        return {"param": dict(self.params)} if self.params else {}


@dataclass(frozen=True, kw_only=True)
class UserAxiomAsked(Asked):
    """The question whether a rule or a mechanism has an axiom that the user wrote."""

    # The axiom's spec, such as `file.py:name`, or its bare name if it was passed as a function.
    axiom: str

    @property
    def label(self) -> str:
        """A label is needed because the user's axiom may have the same id as a built-in axiom."""
        return "own"

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"axiom": self.axiom, "label": self.label}


@dataclass(frozen=True, kw_only=True)
class ConjectureAsked(Asked):
    """The question whether a user's conjecture is true. The conjecture takes the place of the subject."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"conjecture": True}


@dataclass(frozen=True, kw_only=True)
class BaselineAsked(Asked):
    """The question whether a rule still makes the choices that a baseline records."""

    # The digest of the recorded choices.
    fingerprint: str
    # The baseline's file. It is empty during the search, so that a checkpoint can still be resumed after the
    # file has moved.
    path: str = ""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | _without_blanks({"fingerprint": self.fingerprint, "baseline": self.path})


@dataclass(frozen=True, kw_only=True)
class ComparisonAsked(Asked):
    """The question whether two subjects agree, or whether the first is at least as good for each student."""

    # Whether to compare only who is admitted, and ignore the kinds of seat.
    admitted_only: bool
    # Whether to compare the outcomes of whole markets, rather than choices at one school.
    of_outcomes: bool = False
    # Whether to ask if the first is at least as good as the second, rather than if they agree.
    dominates: bool = False
    # With `dominates`, the only type whose students are compared, or None for all students.
    for_type: str | None = None
    # For each of the two subjects, the names among `params` that it takes.
    params_taken: Sequence[Sequence[str]] = ()

    @property
    def type_names(self) -> tuple[str, ...]:
        return () if self.for_type is None else (self.for_type,)

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"admitted_only": self.admitted_only}
        if self.of_outcomes:
            data |= {"outcomes": True, "dominates": self.dominates, "for": list(self.type_names)}
        if self.params:
            data |= super().to_dict() | {"takes": [list(names) for names in self.params_taken]}
        return data


@dataclass(frozen=True, kw_only=True)
class ClaimAsked(Asked):
    """The question whether a claim of the paper is true."""

    # Where the paper makes the claim.
    source: str = ""
    # The id of the claim that repairs this one, if this one is false as the paper prints it.
    repair: str = ""
    # Under `paper --deep` a claim may be checked in several scopes. This is "scope-2" for the second scope,
    # and so on, and empty for the first.
    scope_label: str = ""
    # Whether the claim is this project's own conjecture about overlapping reserves. Such a claim keeps its
    # types whatever --types says.
    beyond_paper: bool = False

    @property
    def label(self) -> str:
        return self.scope_label

    def to_dict(self) -> dict[str, Any]:
        return _without_blanks(
            {
                "source": self.source,
                "repair": self.repair,
                "label": self.label,
                "beyond_paper": self.beyond_paper,
            }
        )


@dataclass(frozen=True, kw_only=True)
class FamilyAsked(Asked):
    """The question whether some member of a family of rules chooses as the subject does."""

    family: str
    # Whether to compare only who is admitted, and ignore the kinds of seat.
    admitted_only: bool

    def to_dict(self) -> dict[str, Any]:
        return {"family": self.family, "admitted_only": self.admitted_only}


@dataclass(frozen=True, kw_only=True)
class SynthesisAsked(Asked):
    """The question whether any rule or mechanism has all the given axioms."""

    axioms: Sequence[str]
    # The one market that is asked about, as JSON data, or None if the question is about a scope.
    market: Mapping[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"axioms": list(self.axioms)} | _without_blanks({"market": self.market})


def asked_from_dict(data: Mapping[str, Any]) -> Asked:
    """The inverse of `to_dict`. The data does not name its dataclass, so that is told from its keys."""
    params = data.get("param", {})
    if "axiom" in data:
        return UserAxiomAsked(params=params, axiom=data["axiom"])
    if "conjecture" in data:
        return ConjectureAsked(params=params)
    if "fingerprint" in data or "baseline" in data:
        fingerprint, path = data.get("fingerprint", ""), data.get("baseline", "")
        return BaselineAsked(params=params, fingerprint=fingerprint, path=path)
    if "family" in data:
        return FamilyAsked(family=data["family"], admitted_only=data["admitted_only"])
    if "admitted_only" in data:
        return _comparison_from_dict(data)
    if "axioms" in data:
        return SynthesisAsked(axioms=data["axioms"], market=data.get("market"))
    if data.keys() & {"source", "repair", "label", "beyond_paper"}:
        return ClaimAsked(
            source=data.get("source", ""),
            repair=data.get("repair", ""),
            scope_label=data.get("label", ""),
            beyond_paper=data.get("beyond_paper", False),
        )
    return Asked(params=params)


def _comparison_from_dict(data: Mapping[str, Any]) -> ComparisonAsked:
    dominates = data["dominates"] if data.get("outcomes") else False
    return ComparisonAsked(
        params=data.get("param", {}),
        admitted_only=data["admitted_only"],
        of_outcomes=data.get("outcomes", False),
        dominates=dominates,
        for_type=next(iter(data["for"]), None) if dominates else None,
        params_taken=data.get("takes", ()),
    )


def _without_blanks(data: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if value}
