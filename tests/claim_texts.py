"""The claims of some of the paper's sections, and the text of a claim about one school."""

from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import PaperRules


def claims_in(*files):
    return {name: own for name, own in CLAIMS.items() if own.check.__module__.rpartition(".")[2] in files}


def text_of(name, **wrong):
    return CLAIMS[name].check(PaperRules(**wrong)).text
