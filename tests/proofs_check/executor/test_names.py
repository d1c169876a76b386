"""What code does with names, traits and ids is learnt by running it, wherever it gets them from."""

import enum
import hashlib
import json
import logging
import os
import re
import sqlite3
import subprocess
import zlib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from copy import deepcopy
from dataclasses import asdict, replace
from functools import cache
from types import SimpleNamespace

import pytest

from contracts_engine import (
    Applicant,
    Choice,
    InputError,
    Market,
    School,
    Student,
    deferred_acceptance,
    match,
    mechanism,
    rule,
    sim_ro,
    union,
)
from proofs_check import axiom, check, conjecture
from proofs_check.api import scope_sizes
from tests.command import PROGRAM
from tests.wrong_rules import reserves_first

SMALL = {"students": 2, "jobs": 1}
ONE_SEAT = {"students": 2, "schools": 1, "capacity": 1, "jobs": 1}


def kinds_of(result):
    return [caveat.kind for caveat in result.caveats]


def barring(is_barred):
    return lambda school, applicants: reserves_first(school, [a for a in applicants if not is_barred(a.type)])


def symbolically_barring(is_barred):
    @rule
    def bars(school, applicants):
        barred = union(applicants.of_type(kind) for kind in school.types if is_barred(kind))
        return sim_ro(school, applicants - barred)

    return bars


class Fee(enum.Enum):
    abroad = 1


SETTINGS = SimpleNamespace(abroad=True)


@pytest.fixture
def sources(tmp_path, monkeypatch):
    """Ways to bar the type `abroad`, in none of which the rule's own text has that name."""
    (tmp_path / "fees.json").write_text('{"full": {"abroad": 9000}, "listed": ["abroad"]}')
    (tmp_path / "fees.txt").write_text("abroad\n")
    monkeypatch.setenv("FULL_FEES", "abroad")

    def read():
        return json.loads((tmp_path / "fees.json").read_text())

    cached = cache(read)
    cached()
    return {
        "a list in a file": lambda kind: kind in read()["listed"],
        "a table in a file": lambda kind: kind in read()["full"],
        "a file that was read earlier": lambda kind: kind in cached()["full"],
        "the lines of a file": lambda kind: kind in set((tmp_path / "fees.txt").read_text().split()),
        "the environment": lambda kind: kind in set(os.environ["FULL_FEES"].split(",")),
        "an enumeration": lambda kind: kind in Fee.__members__,
        "an attribute": lambda kind: getattr(SETTINGS, kind, False),
    }


def test_a_name_joins_the_scope_wherever_it_comes_from(sources):
    for source, is_barred in sources.items():
        plain = check(barring(is_barred), "stable", **SMALL)[0]
        symbolic = check(symbolically_barring(is_barred), "stable", **SMALL)[0]
        for result in (plain, symbolic):
            assert result.verdict == "refuted", source
            assert [student.type for student in result.witness.market.students] == ["abroad"], source


def test_a_bonus_from_a_file_is_refuted_with_its_type(tmp_path):
    (tmp_path / "points.json").write_text('{"island": 3}')

    def with_points(school, applicants):
        points = json.loads((tmp_path / "points.json").read_text())
        return reserves_first(school, sorted(applicants, key=lambda a: -a.score - points.get(a.type, 0)))

    assert "island" in check(with_points, "stable", **SMALL)[0].witness.market.types
    [caveat] = check(with_points, "stable", types=2, **SMALL)[0].caveats
    assert (caveat.kind, caveat.option) == ("names-left-out", "--types m1,m2,island")


def test_a_reserve_that_matters_only_when_it_is_unfilled_is_found():
    lapsing = {"staff"}

    def lapses(school, applicants):
        choice = reserves_first(school, applicants)
        lost = sum(q - len(choice.holders(kind)) for kind, q in school.reserves.items() if kind in lapsing)
        return Choice(choice.open[: school.capacity - len(choice.reserved) - lost], choice.reserved)

    assert check(lapses, "acceptant", **SMALL)[0].witness.market.schools["s1"].reserves["staff"] == 1


LODGERS = frozenset({"lodger"})


@pytest.mark.parametrize("listed", [1, 3])
@pytest.mark.parametrize("is_barred", [lambda kind: kind == "lodger", lambda kind: kind in LODGERS])
def test_a_name_is_found_in_a_branch_for_one_number_of_types(listed, is_barred):
    @rule
    def sometimes(school, applicants):
        kinds = school.types if len(school.types) == listed else ()
        return sim_ro(
            school, applicants - union(applicants.of_type(kind) for kind in kinds if is_barred(kind))
        )

    assert check(sometimes, "acceptant", all_sizes=True, jobs=1)[0].verdict == "refuted"


@pytest.mark.parametrize(
    "is_consulted",
    [
        lambda school, applicants: school.capacity == 1,
        lambda school, applicants: len(applicants) < school.capacity,
        lambda school, applicants: school.open_quota == school.capacity,
    ],
)
def test_a_table_that_is_consulted_only_in_some_markets_is_found(is_consulted):
    def sometimes(school, applicants):
        kept = [a for a in applicants if not (is_consulted(school, applicants) and a.type in LODGERS)]
        return reserves_first(school, kept)

    assert check(sometimes, "acceptant", **SMALL)[0].verdict == "refuted"


@pytest.mark.parametrize("slips", [lambda types: types[0] in LODGERS, lambda types: set(types) <= LODGERS])
def test_a_name_that_matters_only_first_or_alone_is_found(slips):
    subject = rule(lambda school, applicants: sim_ro(school, applicants.when(not slips(school.types))))
    assert check(subject, "acceptant", all_sizes=True, jobs=1)[0].verdict == "refuted"


DAY, NIGHT = "day", "night"


@pytest.mark.parametrize("types", [None, "day,night", "day,night,evening"])
@pytest.mark.parametrize(
    "slips",
    [
        lambda types: set(types) == {"day", "night"},
        lambda types: set(types) == {DAY, NIGHT} and types[0] == NIGHT,
        lambda types: set(types) == set(json.loads('["day", "night"]')) and types[0] > types[1],
        lambda types: "/".join(sorted(types)) in {"day/night": True} and len(types) > 1,
    ],
)
def test_names_that_matter_only_as_the_whole_listing_are_found(slips, types):
    symbolic = rule(lambda school, applicants: sim_ro(school, applicants.when(not slips(school.types))))
    assert check(symbolic, "acceptant", all_sizes=True, types=types, jobs=1)[0].verdict == "refuted"

    def plain(school, applicants):
        return Choice([] if slips(school.types) else applicants[: school.capacity])

    assert check(plain, "acceptant", students=1, types=types, jobs=1)[0].verdict == "refuted"


def test_given_types_are_not_taken_for_alike_though_the_code_holds_neither_name():
    def by_checksum(types):
        return zlib.crc32(" ".join(types).encode()) == 0x70A5873E

    subject = rule(lambda school, applicants: sim_ro(school, applicants.when(not by_checksum(school.types))))
    assert by_checksum(["west", "east"])
    assert check(subject, "acceptant", all_sizes=True, types="east,west", jobs=1)[0].verdict == "refuted"


def test_a_type_is_not_taken_for_a_trait_because_it_was_found_in_the_same_round():
    settings = {"together": {"east": 1, "west": 2}, "closed": ["abroad"]}

    def closes(school, applicants):
        is_closed = set(school.types) >= set(settings["together"])
        kept = [a for a in applicants if not (is_closed and a.type in settings["closed"])]
        return Choice(kept[: school.capacity])

    result = check(closes, "acceptant", students=1, jobs=1)[0]
    assert (result.verdict, result.scope.traits) == ("refuted", ())


def test_a_name_that_is_looked_up_outside_python_is_not_followed(tmp_path):
    def can_open(path):
        try:
            open(path).close()
        except OSError:
            return False
        return True

    database = sqlite3.connect(":memory:", check_same_thread=False)
    database.execute("create table closed(kind text)")
    looks = [
        lambda kind: os.getenv(f"CLOSED_TO_{kind}"),
        lambda kind: (tmp_path / f"{kind}.json").exists(),
        lambda kind: can_open(f"{tmp_path}/{kind.upper()}.txt"),
        lambda kind: database.execute(f"select 1 from closed where kind = '{kind}'").fetchone(),
    ]
    for number, is_barred in enumerate(looks):
        result = check(symbolically_barring(is_barred), "acceptant", all_sizes=True, jobs=1)[0]
        assert (result.verdict, result.has_caveat("names-unfollowed")) == ("inconclusive", True), number
    database.close()


def test_a_look_outside_python_that_holds_no_name_changes_nothing(tmp_path):
    def is_barred(kind):
        print(f"asked about {kind}")
        with suppress(OSError):
            open("no such folder/closed.json").close()
        with closing(sqlite3.connect(":memory:")) as database:
            database.execute("select 1")
        return os.getenv("ALL_CLOSED") or (tmp_path / "closed.json").exists() or re.match("on", "off")

    result = check(symbolically_barring(is_barred), "acceptant", all_sizes=True, jobs=1)[0]
    assert (result.verdict, result.caveats) == ("proved", ())


def test_a_name_that_matters_only_at_a_second_choice_is_found():
    @mechanism
    def drops(market):
        outcome = deferred_acceptance(market, sim_ro)
        moved = [
            student for student in market.students if outcome[student.id].school in student.preferences[1:]
        ]
        dropped = {student.id for student in moved if student.type in LODGERS}
        return {student: seat for student, seat in outcome.items() if student not in dropped}

    result = check(drops, "stable", students=2, capacity=1, jobs=1)[0]
    assert "lodger" in [student.type for student in result.witness.market.students]


def test_a_rule_that_keeps_names_is_left_with_strings():
    seen = Counter()

    def counts(school, applicants):
        seen.update(applicant.type for applicant in applicants)
        json.dumps(seen)
        return reserves_first(school, applicants)

    result = check(counts, "stable", **SMALL)[0]
    assert (result.verdict, result.caveats) == ("holds", ())


def rarely(school, applicants):
    shunned = [a for a in applicants if a.type == "late" and a.score * 7 == 100 + len(applicants)]
    return reserves_first(school, [a for a in applicants if a not in shunned])


def test_a_name_whose_effect_no_trial_meets_gets_a_search_of_its_own():
    assert check(rarely, "acceptant", **SMALL)[0].verdict == "refuted"


def test_a_search_for_such_a_name_that_is_too_dear_is_made_smaller_and_is_not_dropped(monkeypatch):
    monkeypatch.setattr(scope_sizes, "MOST_CALLS_IN_ALL", 1)
    result = check(rarely, "acceptant", students=3, jobs=1)[0]
    assert [student.type for student in result.witness.market.students] == ["late"]


@pytest.mark.parametrize(
    "is_barred",
    [
        lambda kind: re.fullmatch("Z[0-9]+", kind),
        lambda kind: re.fullmatch("Z[0-9]+", str(kind)),
        lambda kind: re.search("^<Z[0-9]", f"<{kind}>"),
        lambda kind: len(kind) == 31,
        lambda kind: kind.isupper() and kind[-1].isdigit(),
    ],
)
def test_code_that_reads_the_letters_of_a_name_is_proved_only_for_given_types(is_barred):
    subject = symbolically_barring(is_barred)
    unsettled = check(subject, "acceptant", all_sizes=True, jobs=1)[0]
    assert (unsettled.verdict, kinds_of(unsettled)) == ("inconclusive", ["names-unfollowed"])
    assert "test_names.py, line" in unsettled.note and unsettled.caveats[0].option == "--types"
    given = check(subject, "acceptant", all_sizes=True, types="a,b", jobs=1)[0]
    assert (given.verdict, kinds_of(given)) == ("proved", ["names-unfollowed"])
    assert kinds_of(check(barring(is_barred), "acceptant", **SMALL)[0]) == ["names-unfollowed"]


def test_a_rule_that_raises_for_a_prefix_is_broken():
    result = check(barring(lambda kind: kind.startswith("abroad") and 1 / 0), "acceptant", **SMALL)[0]
    assert (result.verdict, result.witness.market.students[0].type) == ("error", "abroad")


def test_a_string_that_joins_a_name_to_itself_is_not_tried_as_a_trait():
    assert check(barring(lambda kind: print("a+a")), "acceptant", **SMALL)[0].verdict == "holds"


def test_a_prefix_is_tried_as_a_name_but_is_not_demanded_of_given_types():
    subject = symbolically_barring(lambda kind: kind.startswith("ex-"))
    assert check(subject, "acceptant", all_sizes=True, jobs=1)[0].verdict == "refuted"
    assert check(subject, "acceptant", all_sizes=True, types="a,b", jobs=1)[0].verdict == "proved"


def test_the_alphabet_matters_only_beside_a_named_type():
    def last_is_barred(named):
        @rule
        def bars(school, applicants):
            last = max(school.types)
            return sim_ro(
                school, applicants - applicants.of_type(last).when(last in named and school.types[1:] != ())
            )

        return bars

    assert check(last_is_barred(()), "acceptant", all_sizes=True, jobs=1)[0].verdict == "proved"
    assert check(last_is_barred(("SC",)), "acceptant", all_sizes=True, jobs=1)[0].verdict != "proved"


@pytest.mark.parametrize(
    "mention",
    [
        lambda kind: print(f"{kind.upper():<12}", "SC and ST first"),
        lambda kind: logging.getLogger("seats").info(", ".join([kind, "done"])),
        lambda kind: json.dumps({kind: [kind]}),
        lambda kind: {"SC": "Scheduled Castes"}.get(kind, kind),
        lambda kind: type(kind) is str and isinstance(kind, str),
    ],
)
def test_a_name_that_is_only_printed_or_labelled_changes_nothing(mention):
    def mentions(kind):
        mention(kind)
        return False

    result = check(symbolically_barring(mentions), "stable", all_sizes=True, types=2, jobs=1)[0]
    assert (result.verdict, result.caveats) == ("proved", ())
    result = check(barring(mentions), "stable", **SMALL)[0]
    assert (result.verdict, result.caveats, result.scope.names) == ("holds", (), ())


def test_a_parameter_called_kind_names_no_type():
    @rule
    def by_mode(school, applicants, kind="soft", category="vertical"):
        return sim_ro(school, applicants.when(kind == "soft" and category in ("vertical",)))

    result = check(by_mode, "acceptant", all_sizes=True, types=2, jobs=1)[0]
    assert (result.verdict, result.caveats) == ("proved", ())


def test_a_message_names_no_type():
    @conjecture
    def subsets_apply(problem):
        for kind in problem.school.types:
            strays = problem.any_subset("some " + kind).of_type(kind) - problem.applicants
            problem.require_nobody(strays, "no such student")

    result = check(subsets_apply, types=2, all_sizes=True, jobs=1)[0]
    assert (result.verdict, result.caveats) == ("proved", ())


@rule
def village_then_girls(school, applicants):
    village = applicants.qualifying("village").best(school.reserves["village"])
    girls = (applicants - village).qualifying("girl").best(school.reserves["girl"])
    rest = (applicants - village - girls).best(school.capacity - village.size - girls.size)
    return Choice(rest, {"village": village, "girl": girls})


def test_a_question_of_who_qualifies_takes_a_type_as_well_as_a_trait():
    options = {"types": "village,town", "traits": "girl", "reserves": "village,girl", "all_sizes": True}
    result = check(village_then_girls, "acceptant", jobs=1, **options)[0]
    assert (result.verdict, result.caveats) == ("proved", ())


def test_strings_beside_a_question_about_traits_are_no_traits():
    def tags(school, applicants):
        tagged = {a: "P" * a.qualifies("poor") + "D" * ("deaf" in a.traits) for a in applicants}
        return Choice(list(tagged)[: school.capacity])

    result = check(tags, "acceptant", traits="poor,deaf", **SMALL)[0]
    assert (result.verdict, result.caveats) == ("holds", ())
    assert check(tags, "acceptant", **SMALL)[0].scope.traits == ("poor", "deaf")


def test_a_trait_is_found_in_a_copy_of_the_applicant():
    def on_copies(school, applicants):
        copies = [Applicant(*a, traits=a.traits) for a in applicants]
        return Choice([a for a in copies if "lodger" not in a.traits][: school.capacity])

    assert check(on_copies, "acceptant", **SMALL)[0].witness.market.traits == ("lodger",)


def by_ticket(ticket):
    return lambda school, applicants: Choice(sorted(applicants, key=ticket)[: school.capacity])


@pytest.mark.parametrize(
    "ticket",
    [
        lambda a: hash(a.id) % 3,
        lambda a: hashlib.sha1(a.id.encode()).hexdigest(),
        lambda a: a.id not in {"2024-117"},
        lambda a: a.id != "the mayor's son",
        lambda a: not a.id.startswith("STAFF"),
        lambda a: a.id.endswith("-late"),
        lambda a: bool(re.match(r"2019\d", a.id)),
        lambda a: bool(re.match(r"2019\d", f"{a.id}")),
    ],
)
def test_a_rule_that_reads_ids_gets_no_verdict(ticket):
    result = check(by_ticket(ticket), "substitutable", types=1, students=3, jobs=1)[0]
    assert (result.verdict, kinds_of(result)) == ("inconclusive", ["reads-ids"])


@pytest.mark.parametrize(
    "ticket", [lambda a: len(a.id) > 30, lambda a: bool(re.fullmatch("[A-Z]{3}[0-9]{9}", a.id))]
)
def test_a_rule_that_reads_the_letters_of_ids_says_so_though_no_trial_shows_their_effect(ticket):
    result = check(by_ticket(ticket), "substitutable", types=1, students=3, jobs=1)[0]
    assert (result.verdict, kinds_of(result)) == ("holds", ["ids-unfollowed"])
    assert "test_names.py, line" in result.note


CLOSED_SCHOOLS = {"north": "for repairs"}


@pytest.mark.parametrize(
    ("is_closed", "caveats"),
    [
        (lambda name, market: name == "north", ["reads-ids"]),
        (lambda name, market: name in CLOSED_SCHOOLS, ["reads-ids"]),
        (lambda name, market: list(market.schools) != sorted(market.schools), ["reads-ids"]),
        (lambda name, market: name not in market.schools, []),
    ],
)
def test_a_mechanism_that_reads_the_ids_of_schools_says_so(is_closed, caveats):
    @mechanism
    def closes(market):
        outcome = deferred_acceptance(market, sim_ro)
        return {
            who: seat for who, seat in outcome.items() if seat.school and not is_closed(seat.school, market)
        }

    result = check(closes, "stable", students=2, types=1, capacity=1, jobs=1)[0]
    assert (result.verdict, kinds_of(result)) == ("holds", caveats)


def test_a_broken_rule_that_reads_ids_is_still_called_broken():
    def overfills(school, applicants):
        drawn = sorted(applicants, key=lambda a: hashlib.sha1(a.id.encode()).hexdigest())
        return Choice(drawn[: school.capacity] if len(drawn) > 1 else drawn * 2)

    result = check(overfills, "substitutable", types=1, students=3, jobs=1)[0]
    assert (result.verdict, len(result.witness.market.students)) == ("error", 1)


@pytest.mark.parametrize("seed", ["1", "2"])
def test_a_lottery_on_ids_is_seen_whatever_the_hash_seed(seed, tmp_path):
    (tmp_path / "lottery.py").write_text(
        "from contracts_engine import Choice\n"
        "def lottery(school, applicants):\n"
        "    near = sorted((a for a in applicants if a.type == 'near'), key=lambda a: hash(a.id) % 5)\n"
        "    held = near[: school.reserves.get('near', 0)]\n"
        "    return Choice([a for a in applicants if a not in held][: school.capacity - len(held)], held)\n"
    )
    arguments = (
        f"{tmp_path}/lottery.py:lottery",
        "--axiom=irc",
        "--types=near,far",
        "--students=2",
        "--jobs=1",
    )
    environment = {**os.environ, "PYTHONHASHSEED": seed}
    done = subprocess.run([*PROGRAM, "check", *arguments], capture_output=True, text=True, env=environment)
    assert (done.returncode, "students' ids" in done.stdout) == (3, True)


def test_ids_as_keys_are_no_reading_of_them():
    def by_id(school, applicants):
        admitted = {a.id for a in reserves_first(school, applicants).admitted}
        print(", ".join(sorted(admitted)), json.dumps([a.id.upper() for a in applicants]))
        return Choice([a for a in applicants if a.id in admitted])

    result = check(by_id, "acceptant", **SMALL)[0]
    assert (result.verdict, result.caveats) == ("holds", ())


def test_a_rule_that_keeps_ids_in_a_rare_branch_is_left_with_strings():
    waiting = []

    def keeps(school, applicants):
        waiting.extend(applicant.id for applicant in applicants if len(applicants) == 1)
        print(", ".join(waiting[:3]))
        return reserves_first(school, applicants)

    result = check(keeps, "acceptant", **SMALL)[0]
    assert (result.verdict, result.caveats) == ("holds", ())


def first_of(market, key):
    applying = [student for student in market.students if student.preferences]
    return {student.id: "s1" for student in sorted(applying, key=key)[:1]}


POOL = ThreadPoolExecutor(1)


@pytest.mark.parametrize("run", [lambda task: POOL.submit(task).result(), lambda task: task()])
@pytest.mark.parametrize("favoured", ["m2", "alumni"])
def test_a_mechanism_that_reads_types_on_another_thread_has_them_varied(run, favoured):
    @mechanism
    def favours(market):
        return run(
            lambda: first_of(market, lambda student: (student.type != favoured, -student.score_at("s1")))
        )

    result = check(favours, "stable", **ONE_SEAT)[0]
    assert (result.verdict, len(result.witness.market.students)) == ("refuted", 2)


def test_a_line_that_runs_on_another_thread_is_not_called_unreached():
    @mechanism
    def on_a_thread(market):
        def admit():
            return first_of(market, lambda student: -student.score_at("s1"))

        with ThreadPoolExecutor(1) as threads:
            return threads.submit(admit).result()

    result = check(on_a_thread, "stable", **ONE_SEAT)[0]
    assert (result.verdict, result.unreached) == ("holds", ())


def test_a_mechanism_that_reads_reserves_through_vars_has_them_varied():
    @mechanism
    def open_seats_only(market):
        seats = vars(market.schools["s1"])["open_quota"]
        return {applicant.id: "s1" for applicant in market.applicants("s1")[:seats]}

    result = check(open_seats_only, "non-wasteful", **ONE_SEAT | {"capacity": 2})[0]
    assert (result.verdict, result.witness.market.schools["s1"].open_quota) == ("refuted", 1)


@pytest.mark.parametrize(
    "rebuilt",
    [
        lambda market: Market(market.students, market.schools),
        lambda market: replace(market, students=[replace(student) for student in market.students]),
        lambda market: Market([Student(**asdict(student)) for student in market.students], market.schools),
        lambda market: Market(market.students, {n: School(s.capacity) for n, s in market.schools.items()}),
        deepcopy,
    ],
)
def test_the_engines_own_code_keeps_all_scores(rebuilt):
    @mechanism
    def again(market):
        copy = rebuilt(market)
        assert set(copy.applicants("s1")) == set(copy.applicants("s1"))
        return deferred_acceptance(copy, sim_ro)

    result = check(again, "strategy-proof", types=1, students=2, capacity=1, jobs=1)[0]
    assert (result.verdict, result.scope.scores, result.caveats) == ("holds", "any", ())


@pytest.mark.parametrize("inner", ["sim-or", "backward-transfer", sim_ro, reserves_first])
def test_a_mechanism_that_calls_match_keeps_all_scores(inner):
    through_match = mechanism(lambda market: match(market, inner).assignments)
    result = check(through_match, "stable", types=1, students=2, capacity=1, jobs=1)[0]
    assert (result.verdict, result.scope.scores, result.caveats) == ("holds", "any", ())


def test_match_shows_a_mechanism_the_same_market_within_a_search_as_outside_one():
    @mechanism
    def bars_the_best(market):
        kept = [
            each for each in market.students if each.seat_preferences is None or each.score_at("s1") <= 60
        ]
        return deferred_acceptance(Market(kept, market.schools), sim_ro)

    through_match = mechanism(lambda market: match(market, bars_the_best).assignments)
    assert check(through_match, "non-wasteful", types=1, **ONE_SEAT)[0].verdict == "refuted"


def test_a_statement_that_calls_match_is_refuted_and_may_read_the_cutoffs():
    @conjecture
    def boston_is_sim_ro(market):
        return match(market, "boston").assignments == match(market, "sim-ro").assignments

    @conjecture
    def cutoffs_are_scores(market):
        result = match(market, "sim-ro")
        admitted = [student for student in market.students if result.assignments[student.id].school]
        return all(result.cutoffs["s1"].open.score == student.score_at("s1") for student in admitted)

    assert check(boston_is_sim_ro, types=1, students=3, capacity=1, jobs=1)[0].verdict == "refuted"
    result = check(cutoffs_are_scores, types=1, **ONE_SEAT)[0]
    assert (result.verdict, kinds_of(result)) == ("holds", ["scores-sampled"])


def test_a_score_that_only_a_log_prints_is_still_followed(caplog):
    def logs(school, applicants):
        for each in applicants:
            logging.getLogger("seats").info("%s scores %.1f, or %d", each, each.score, each.score)
        return reserves_first(school, applicants)

    with caplog.at_level(logging.INFO):
        assert check(logs, "stable", types=1, **SMALL)[0].scope.scores == "any"


def admitting_unless(is_barred):
    return lambda school, those: Choice([a for a in those if not is_barred(a)][: school.capacity])


@pytest.mark.parametrize(
    "logs",
    [
        lambda a: print(a),
        lambda a: print("score:", a.score),
        lambda a: logging.getLogger("seats").debug(f"{a.id} scores {a.score:.1f}"),
        lambda a: logging.getLogger("seats").debug(", ".join(str(score) for score in [a.score, -a.score])),
    ],
)
def test_a_score_that_is_made_into_text_only_to_be_written_is_still_followed(logs):
    result = check(admitting_unless(logs), "acceptant", types=1, **SMALL)[0]
    assert (result.verdict, result.scope.scores, result.caveats) == ("holds", "any", ())
    in_a_narrow_band = admitting_unless(lambda a: logs(a) or 3 * a.score == 1000)
    assert check(in_a_narrow_band, "acceptant", types=1, **SMALL)[0].verdict == "refuted"


LABELS = {}


def keeps_in_a_global(applicant):
    LABELS[applicant.id] = f"{applicant.score:.1f}"
    print(LABELS[applicant.id])
    return LABELS.pop(applicant.id) == "33.3"


def prints_and_then_reads(applicant):
    text = f"{applicant.score}"
    print(text)
    is_barred = text == "1234.5678"
    text = ""
    return is_barred


@pytest.mark.parametrize(
    "is_barred",
    [
        lambda a: f"score {a.score}" == "score 1234.5678",
        lambda a: print(a.score) or str(a.score).endswith(".5678"),
        lambda a: print(text := f"{a.score}") or text[-5:] == ".5678",
        prints_and_then_reads,
        keeps_in_a_global,
    ],
)
def test_text_of_a_score_that_could_decide_something_loses_the_scores(is_barred):
    result = check(admitting_unless(is_barred), "acceptant", types=1, **SMALL)[0]
    assert "scores-sampled" in kinds_of(result)


def test_only_asking_for_the_type_of_a_score_loses_the_scores():
    def asking(subject):
        return lambda school, those: Choice(
            [a for a in those if type(subject(a)) is not bytes][: school.capacity]
        )

    results = [check(asking(key), "acceptant", **SMALL)[0] for key in (lambda a: a, lambda a: a.score)]
    assert list(map(kinds_of, results)) == [[], ["scores-sampled"]]


def at_most_the_seats(p, chooser):
    p.require(p.choice(chooser).admitted.size <= p.school.capacity, "too many")


def test_a_statement_that_was_misread_is_told_to_say_what_it_is_about():
    misread = check("sim-or", axiom(at_most_the_seats), **SMALL)[0]
    assert misread.verdict == "error" and '@axiom(about="problem")' in misread.note
    told = axiom(about="problem")(at_most_the_seats)
    assert check("sim-or", told, all_sizes=True, types=1, jobs=1)[0].verdict == "proved"
    on_markets = conjecture(about="market")(lambda problem: len(problem.students) < 2)
    assert check(on_markets, **SMALL)[0].verdict == "refuted"


@pytest.mark.parametrize(("about", "said"), [("school", "must take"), ("schools", "about= takes")])
def test_a_statement_must_take_what_it_says_it_is_about(about, said):
    with pytest.raises(InputError, match=said):
        axiom(about=about)(at_most_the_seats)
