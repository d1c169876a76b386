"""The paper's claims.

A claim is one function under `@claim`, in the file of its section. Its name becomes its id, and its
docstring its words. The decorator takes its source, scopes and verdict on record. The summary of `paper`
lists it under `part=`, in the words of `brief=` if the docstring is too long for a line.

State it as printed. If it fails, record it as `refuted` and add the repair as a claim of its own. Take the
paper's rules from `PaperRules`, so that a test can swap in wrong ones. `problem.any_outcome` ranges over
all outcomes, and so over all rules. Name a Lean statement that proves it as `lean=`, and a theorem that
derives it from other claims as `follows_from=`. Then run `make findings`.
"""
