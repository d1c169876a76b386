from proofs_check.axioms.registry import AXIOMS, checks_of

CHOICE_AXIOMS = {
    name: own.texts[name] for name, own in AXIOMS.items() if name in own.texts and not own.about_markets
}
MECHANISM_AXIOMS = [name for name, own in AXIOMS.items() if own.about_markets]
SURVEY = [name for name in MECHANISM_AXIOMS if AXIOMS[name].surveyed]


def check_of(name, subject):
    return checks_of(subject, [AXIOMS[name]])[name]
