"""Time enumeration beside SAT on the same questions, and show which one `--method auto` picks.

Run: python benchmarks/methods.py
"""

from proofs_check import check, paper

QUESTIONS = {
    "sim-or, open-first-verifiable": (lambda **o: check("sim-or", "open-first-verifiable", **o), (8, 12)),
    "sim-or, substitutable": (lambda **o: check("sim-or", "substitutable", **o), (8, 11)),
    "backward-transfer, stable": (lambda **o: check("backward-transfer", "stable", **o), (8,)),
    "lemma-3": (lambda **o: paper("lemma-3", **o), (6, 7, 8)),
}


def main():
    check("sim-or", "feasible", students=1, method="sat", jobs=1)  # Starts the worker before any timing.
    for name, (ask, sizes) in QUESTIONS.items():
        for students in sizes:
            lanes, sat, auto = (
                ask(students=students, types=3, method=method, jobs=1)[0]
                for method in ("enumeration", "sat", "auto")
            )
            assert lanes.holds and sat.holds
            print(
                f"{name}, {students} students: enumeration {lanes.seconds:.1f} s, SAT {sat.seconds:.1f} s, "
                f"auto picks {auto.method}",
                flush=True,
            )


if __name__ == "__main__":
    main()
