"""Audits and explanations as JSON data, which `audit --json` and `explain --json` print.

Scores, cutoffs and rankings are written as `outcome_writing.py` writes them in an outcome.
"""

from contracts_engine.admissions.explanation import Explanation, reserve_of
from contracts_engine.admissions.findings import AuditResult
from contracts_engine.files.market_json import JsonObject, json_score
from contracts_engine.files.options import FORMAT
from contracts_engine.files.outcome_writing import cutoffs_to_dict, ranking_to_dict


def audit_to_dict(result: AuditResult) -> JsonObject:
    checks = [
        {
            "id": check.id,
            "verdict": check.verdict,
            "required": check.required,
            "explanation": check.explanation,
            "findings": [finding._asdict() for finding in check.findings],
        }
        for check in result.checks
    ]
    return {
        "format": FORMAT,
        "subject": result.subject,
        "verdict": result.verdict,
        "orders": result.orders,
        "ranking": ranking_to_dict(result.ranking),
        "checks": checks,
        "wronged": [finding._asdict() for finding in result.wronged],
        "cutoffs": {school.id: cutoffs_to_dict(school.cutoffs) for school in result.schools},
        "cannot_show": list(result.cannot_show),
        "notes": list(result.notes),
    }


def explanation_to_dict(explanation: Explanation) -> JsonObject:
    """The explanation as data. The key `reserve` appears only for a seat whose reserve has a name."""
    attempts = []
    for attempt in explanation.attempts:
        entry = attempt._asdict()
        entry["score"] = json_score(attempt.score)
        entry["cutoff"] = json_score(attempt.cutoff.score)
        if reserve := reserve_of(attempt):
            entry["reserve"] = reserve
        attempts.append(entry)
    data: JsonObject = {"format": FORMAT, "school": explanation.school, "seat": explanation.seat}
    if explanation.reserve:
        data["reserve"] = explanation.reserve
    return data | {
        "settled": explanation.settled,
        "conclusion": explanation.conclusion,
        "attempts": attempts,
        "published": None if explanation.published is None else explanation.published._asdict(),
        "contradicted": explanation.contradicted,
        "notes": list(explanation.notes),
    }
