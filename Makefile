PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: paper findings reference docs test browser proofs package lint

paper: $(VENV)/.base
	$(BIN)/matchproof paper

findings: $(VENV)/.base
	$(BIN)/python scripts/update_findings.py

reference: $(VENV)/.base
	$(BIN)/python -m scripts.update_reference
	$(BIN)/python -m scripts.draw_counterexample

docs: $(VENV)/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build --strict

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n 2 --dist worksteal

browser: $(VENV)/.test
	$(BIN)/python -m pytest -q -m browser

proofs: $(VENV)/.test
	$(BIN)/python -m pytest -q -n 2 --dist loadfile -m lean --require-lean

# Outside the checkout, so that only what the wheel ships can be imported. The claims use each method.
package:
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(PYTHON) -m venv "$$scratch/venv"; \
	cd "$$scratch"; \
	venv/bin/python -m pip wheel --quiet --no-deps "$(CURDIR)"; \
	venv/bin/python -m pip install --quiet matchproof-*.whl; \
	for name in contracts_engine enumerators proofs_check; do \
		test -f venv/lib/python*/site-packages/$$name/py.typed; \
	done; \
	venv/bin/python -c 'from proofs_check.kernel.sources import Sources; Sources.read().as_released()'; \
	test -f venv/lib/python*/site-packages/proofs_check/kernel/lean/Matchproof/Proofs.lean; \
	venv/bin/matchproof paper theorem-1-reserve-first lemma-2 example-1 theorem-2-reserve-first \
		--report paper.html; \
	grep -q '<svg' paper.html

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

$(VENV)/.docs: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@

$(VENV)/.lint: $(VENV)/.test
	$(BIN)/python -m pip install --quiet --editable '.[lint]'
	touch $@
