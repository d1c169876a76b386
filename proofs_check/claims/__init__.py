"""The paper's claims, which `matchproof paper` checks, with a file for each section.

Start with `claim.py`, which defines `Claim`, and then `section_4_1_choice_rules.py`. `catalog.py` collects
all the claims by id.

A claim is one function under `@claim`. Its name becomes its id, and its docstring is printed as its
statement, so any explanation goes in a comment. The function returns a `Check`. Under `@about_one_school` or
`@about_markets`, it instead takes a `problem` and says what must be true there. To add a claim:

1. State it as the paper prints it. If it fails, record it as `refuted` and add the repair as another claim.
2. Take the paper's rules from `PaperRules`, so that a test can swap in wrong ones. To speak of all rules, use
   `problem.any_outcome`, which ranges over all outcomes.
3. Give the decorator the claim's source, its scopes and the `part` of the summary that lists it. Add
   `brief=` if the docstring is too long for one line of the summary.
4. Name a Lean theorem that proves the claim as `lean=`, and a theorem that derives the claim from other
   claims as `follows_from=`.
5. Run `make findings`.
"""
