import runpy
from itertools import product
from pathlib import Path

from contracts_engine import Contract, cumulative_offer, sim_flex_choice, sim_sep_choice

ROOT = Path(__file__).parents[3]
EXAMPLE = runpy.run_path(str(ROOT / "examples/both_contracts.py"))


def test_the_manual_has_the_table_that_the_example_computes():
    table, first_witness, *_ = EXAMPLE["report"]().split("\n\n")
    assert f"\n\n{table}\n\n" in (ROOT / "docs/how-to/contracts.md").read_text(encoding="utf-8")
    assert "i1 holds more than one contract" in first_witness


def test_the_process_ends_the_same_way_under_both_readings():
    orders = [("open",), ("reserved",), ("open", "reserved"), ("reserved", "open")]
    for (school, students), make in product(EXAMPLE["problems"](3), (sim_flex_choice, sim_sep_choice)):
        for profile in product(orders, repeat=len(students)):
            lists = {
                s: [Contract(s, "s", seat) for seat in seats]
                for s, seats in zip(students, profile, strict=True)
            }
            one, two = (
                cumulative_offer(lists, {"s": make(school, one_seat_each=each)}) for each in (True, False)
            )
            assert one.held == two.held
