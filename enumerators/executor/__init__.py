"""The one place where users' code runs: rules, statements and mechanisms.

Only what code does may decide a verdict. So the executor hands it stand-ins, which either follow an
operation or say that they cannot. Its text only suggests cases to try.

- Making a call: `calls`, which uses `watchdog` for time and output, and `lines` for the lines that run.
- Calls for a search: `at_school` puts lists of applicants to the code, and `in_markets` whole markets.
  Both follow it on unknown scores, and report the `faults` of broken code.
- Calls before a search: `learning` runs `probes` on `trials`, with `stand_ins` for names and under an
  `observer`, and gives the code's `habits`. Its later steps are `trying_strings` and `conclusions`. From the
  habits, `listings` works out which orders and subsets of the types need a search of their own, and `cost`
  how dear a search is. `order` notes whether code ever sees the order of the types.
- Calls after a search: `unreached_lines` finds the option that would run a line which no market ran.
"""
