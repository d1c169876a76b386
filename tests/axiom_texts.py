from proofs_check.axioms.registry import AXIOMS, checks_of

# Those about overlap have a brute force and wrong rules of their own, in test_traits.py.
CHOICE_AXIOMS = {
    name: own.texts[name]
    for name, own in AXIOMS.items()
    if name in own.texts and own.surveyed and not own.about_markets
}
MECHANISM_AXIOMS = [name for name, own in AXIOMS.items() if own.about_markets]
SURVEY = [name for name in MECHANISM_AXIOMS if AXIOMS[name].surveyed]


def check_of(name, subject):
    return checks_of(subject, [AXIOMS[name]])[name]
