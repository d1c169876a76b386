"""A theorem is confirmed only if its statement is the released one and Lean's kernel accepts its proof."""

import re
import shutil
from pathlib import Path

import pytest

from proofs_check.kernel import NotProvedError, check_theorems, sources, theorems
from proofs_check.kernel.proof_cache import cached_proofs, keep_proofs
from proofs_check.kernel.sources import Sources
from proofs_check.kernel.theorems import check_package

SHIPPED = Sources.read()


def package(statements, proofs, *, imported=True):
    """The shipped settings and tools around a few statements, which build in moments."""
    files = {name: text for name, text in SHIPPED.files.items() if not name.startswith("Matchproof/")}
    stated = "".join(
        f"def Matchproof.Statement.{name} : Prop := {text}\n" for name, text in statements.items()
    )
    header = "import Matchproof.Statements\n" * imported + "namespace Matchproof.Proof\n"
    return Sources(
        files
        | {
            "Matchproof/Statements.lean": stated.encode(),
            "Matchproof/Proofs.lean": (header + proofs).encode(),
        }
    )


def in_a_new_process(monkeypatch):
    monkeypatch.setattr(theorems, "_audits", {})


@pytest.mark.lean
def test_every_shipped_statement_is_proved():
    texts = (
        text.decode() for name, text in SHIPPED.files.items() if name.startswith("Matchproof/Statements/")
    )
    names = [name for text in texts for name in re.findall(r"^def (\w+) : Prop", text, re.MULTILINE)]
    assert {"lifting", "theorem_2_reserve_first", "theorem_2_open_first"} < set(names)
    check_theorems(names)
    with pytest.raises(NotProvedError, match="lemma_2: there is no such statement"):
        check_theorems([*names, "lemma_2"])


def test_the_pinned_digest_is_that_of_the_shipped_statements():
    assert SHIPPED.trusted.digest == sources.TRUSTED_DIGEST


def test_no_statement_imports_a_proof():
    assert not [name for name, text in SHIPPED.trusted.files.items() if b"import Matchproof.Proofs" in text]


@pytest.mark.parametrize(
    ("file", "released", "tampered"),
    [
        ("Matchproof/Statements/Uniqueness.lean", "→ ψ = deferredAcceptance rules", "→ True"),
        ("Matchproof/Definitions/Preferences.lean", "R.place a < R.place b", "False"),
        ("Tools/Audit.lean", "``Quot.sound]", "``Quot.sound, `cheat]"),
        ("lakefile.toml", "autoImplicit = false", "debug.skipKernelTC = true"),
    ],
)
def test_a_changed_statement_definition_or_tool_is_refused(tmp_path, monkeypatch, file, released, tampered):
    assert released.encode() in SHIPPED.files[file]
    changed = SHIPPED.files[file].replace(released.encode(), tampered.encode())
    Sources({**SHIPPED.files, file: changed}).write(tmp_path)
    monkeypatch.setattr(sources, "SHIPPED", tmp_path)
    with pytest.raises(NotProvedError, match="differ from the released ones"):
        check_theorems(["theorem_2_reserve_first"])


def test_other_line_ends_are_no_change(tmp_path, monkeypatch):
    Sources({name: text.replace(b"\n", b"\r\n") for name, text in SHIPPED.files.items()}).write(tmp_path)
    monkeypatch.setattr(sources, "SHIPPED", tmp_path)
    assert Sources.read().as_released() == SHIPPED


FLAWS = {
    "unfinished": ("theorem unfinished : Statement.unfinished := sorry", "its proof is unfinished"),
    "deep": (
        "private theorem gap : 2 + 2 = 4 := sorry\ntheorem deep : Statement.deep := gap",
        "its proof is unfinished",
    ),
    "borrowed": ("theorem borrowed : Statement.borrowed := deep", "its proof is unfinished"),
    "assumed": (
        "axiom cheat : False\ntheorem assumed : Statement.assumed := cheat.elim",
        "its proof assumes the axiom Matchproof.Proof.cheat",
    ),
    "compiled": (
        "theorem compiled : Statement.compiled := by unfold Statement.compiled; native_decide",
        "its proof assumes the axiom .*native_decide",
    ),
    "weakened": ("theorem weakened (h : False) : Statement.weakened := h.elim", "its proof is of another"),
    "postulated": ("axiom postulated : Statement.postulated", "it has no proof"),
    "circular": ("unsafe def circular : Statement.circular := circular", "it has no proof"),
    "missing": ("", "it has no proof"),
}
FLAWED = package(
    dict.fromkeys(["sound", *FLAWS], "2 + 2 = 4"),
    "\n".join(["theorem sound : Statement.sound := Eq.refl 4", *(proof for proof, _ in FLAWS.values())]),
)


@pytest.mark.lean
@pytest.mark.parametrize("name", FLAWS)
def test_a_flawed_proof_does_not_pass_beside_a_sound_one(name):
    check_package(FLAWED, ["sound"])
    with pytest.raises(NotProvedError, match=f"{name}: {FLAWS[name][1]}"):
        check_package(FLAWED, ["sound", name])


@pytest.mark.lean
@pytest.mark.parametrize(
    ("proofs", "imported", "reason"),
    [
        ("theorem wrong : Statement.wrong := Eq.refl 4", True, "cannot build Matchproof.Proofs"),
        (
            "set_option debug.skipKernelTC true\n"
            "theorem wrong : Statement.wrong := by unfold Statement.wrong; decide +kernel",
            True,
            "kernel rejects",
        ),
        (
            "def _root_.Matchproof.Statement.wrong : Prop := True\n"
            "theorem wrong : Statement.wrong := trivial",
            False,
            "kernel rejects",
        ),
    ],
    ids=["an error", "the kernel switched off", "a statement of its own"],
)
def test_a_false_statement_does_not_pass(proofs, imported, reason):
    with pytest.raises(NotProvedError, match=reason):
        check_package(package({"wrong": "2 + 2 = 5"}, proofs, imported=imported), ["wrong"])


@pytest.mark.lean
def test_the_cache_saves_the_build_and_decides_nothing(monkeypatch):
    true = package({"sum": "2 + 2 = 4"}, "theorem sum : Statement.sum := Eq.refl 4")
    false = package({"sum": "2 + 2 = 5"}, "theorem sum : Statement.sum := sorry")
    built, build = [], theorems.build
    monkeypatch.setattr(theorems, "build", lambda *arguments: (built.append(arguments[1]), build(*arguments)))
    for _ in range(2):
        in_a_new_process(monkeypatch)
        check_package(true, ["sum"])
    assert built == ["Matchproof.Statements", "Matchproof.Proofs", "Matchproof.Statements"]

    keep_proofs(false, cached_proofs(true))
    assert cached_proofs(false)
    with pytest.raises(NotProvedError, match="unfinished"):
        check_package(false, ["sum"])

    cached_proofs(true)[0].write_bytes(b"damaged")
    in_a_new_process(monkeypatch)
    check_package(true, ["sum"])
    assert cached_proofs(true)[0].read_bytes() != b"damaged"


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    in_the_way = Path(shutil.copy(__file__, tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(in_the_way))
    keep_proofs(SHIPPED, [in_the_way])
    assert cached_proofs(SHIPPED) == []
