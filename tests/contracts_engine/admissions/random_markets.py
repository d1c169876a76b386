"""Seeded small markets that leave the paper's assumptions: no open seats, absent types, empty lists."""

import random
from collections import Counter

from contracts_engine import Assignment, Student, read_market
from contracts_engine.files.market_json import market_from_dict

TYPES = ("m1", "m2", "m3")


def market_data(seed, *, tied=False, most_students=12):
    draw = random.Random(seed)
    schools = []
    for number in range(draw.randint(1, 4)):
        capacity = draw.randint(0, 5)
        reserves = Counter(draw.choices(TYPES, k=draw.randint(0, capacity)))
        schools.append({"id": f"s{number}", "capacity": capacity, "reserves": dict(reserves)})
    names, size = [school["id"] for school in schools], draw.randint(0, most_students)
    values = [n / 2 - 3 for n in range(2 * size)]
    scores = {name: draw.choices(values[:3], k=size) if tied else draw.sample(values, size) for name in names}

    def some_of(options):
        return draw.sample(options, draw.choice([len(options), draw.randint(0, len(options))]))

    students = []
    for number in range(size):
        score = {name: scores[name][number] for name in names}
        student = {"id": f"i{number}", "type": draw.choice(TYPES), "score": score, "tie_break": -number / 4}
        student["preferences"] = some_of(names)
        if seed % 2 and draw.random() < 0.7:
            student["reserved_preferences"], student["open_preferences"] = some_of(names), some_of(names)
            student["seat_preferences"] = some_of([[s, seat] for s in names for seat in ("open", "reserved")])
        students.append(student)
    return {"format": 1, "students": students, "schools": schools}


def both_forms(seed, **options):
    """The same market for the literal engine and for the fast one, each read on its own."""
    data = market_data(seed, **options)
    return market_from_dict(data), read_market(data)


def students_of(data):
    return [Student(**{k: v for k, v in entry.items() if k != "tie_break"}) for entry in data["students"]]


def feasible_outcome(market, seed, start):
    """`start`, with a few students moved to any seat that is free."""
    draw, outcome = random.Random(seed), dict(start)
    for student in draw.sample(market.students, min(draw.randint(0, 3), len(market.students))):
        her_school = outcome[student.id].school
        outcome[student.id] = Assignment(None, None)
        name = draw.choice([her_school, her_school, *market.schools])
        if name is None:
            continue
        school = market.schools[name]
        holders = [s for s in market.students if outcome[s.id].school == name]
        peers = sum(s.type == student.type and outcome[s.id].seat == "reserved" for s in holders)
        if len(holders) < school.capacity:
            seats = ["open", "reserved"] if peers < school.reserves[student.type] else ["open"]
            outcome[student.id] = Assignment(name, draw.choice(seats))
    return outcome
