"""The paper's claims, which `matchproof paper` checks, with a file for each section.

Start with `claim`, which says what a claim holds, and then `section_4_1_choice_rules`. `catalog` collects all
the claims by id.

A claim is one function under `@claim`. Its name becomes its id, and its docstring is printed as its
statement, so any explanation goes in a comment. The function either returns a `Check` or, under
`@about_one_school` or `@about_markets`, states the claim of any problem. To add one:

1. State it as printed. If it fails, record it as `refuted` and add the repair as a claim of its own.
2. Take the paper's rules from `PaperRules`, so that a test can swap in wrong ones. To speak of all rules, use
   `problem.any_outcome`, which ranges over all outcomes.
3. Give the decorator the claim's source, its scopes and its `part` of the summary. Add `brief=` if the
   docstring is too long for a line there.
4. Name a Lean statement that proves it as `lean=`, and a theorem that derives it from other claims as
   `follows_from=`.
5. Run `make findings`.
"""
