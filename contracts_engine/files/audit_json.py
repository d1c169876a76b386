"""Audits and explanations as JSON data."""

from typing import Any

from contracts_engine.admissions.explanation import Explanation, reserve_of
from contracts_engine.admissions.findings import AuditResult
from contracts_engine.files.market_json import json_score
from contracts_engine.files.options import FORMAT
from contracts_engine.files.outcome_writing import cutoffs_to_dict, ranking_to_dict


def audit_to_dict(result: AuditResult) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "subject": result.subject,
        "verdict": result.verdict,
        "orders": result.orders,
        "ranking": ranking_to_dict(result.ranking),
        "checks": [
            {
                "id": check.id,
                "verdict": check.verdict,
                "required": check.required,
                "explanation": check.explanation,
                "findings": [finding._asdict() for finding in check.findings],
            }
            for check in result.checks
        ],
        "wronged": [finding._asdict() for finding in result.wronged],
        "cutoffs": {school.id: cutoffs_to_dict(school.cutoffs) for school in result.schools},
        "cannot_show": list(result.cannot_show),
        "notes": list(result.notes),
    }


def explanation_to_dict(explanation: Explanation) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "school": explanation.school,
        "seat": explanation.seat,
        **({"reserve": explanation.reserve} if explanation.reserve else {}),
        "settled": explanation.settled,
        "conclusion": explanation.conclusion,
        "attempts": [
            attempt._asdict()
            | {"score": json_score(attempt.score), "cutoff": json_score(attempt.cutoff.score)}
            | ({"reserve": reserve_of(attempt)} if reserve_of(attempt) else {})
            for attempt in explanation.attempts
        ],
        "published": None if explanation.published is None else explanation.published._asdict(),
        "contradicted": explanation.contradicted,
        "notes": list(explanation.notes),
    }
