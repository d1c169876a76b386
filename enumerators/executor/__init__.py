"""Running users' code (rules, statements and mechanisms), and learning what it does.

A search covers a few small markets, with types called m1 and m2, yet its verdict should speak for other names
and for all scores. That is sound only if we know what the code does with names and scores, and its source may
not show that. So the code is run on *stand-ins*: objects that pass for a name or a score, and that either
follow each operation on them or say that they cannot. The source only suggests values to try.

Start with `calls.py`, then read `at_school.py` for a search, and `learning.py` for what comes before a
search.

Making one call
    calls            The `Executor`, which makes a call, and repeats it for each way that scores can compare.
    watchdog         Stops a call that never returns.
    muting           Discards what the code prints.
    lines            Notes which lines of the code run.
    order            Notes whether the code sees the order of the types.
    caches           Empties the code's caches when that order changes.
    assertions       Turns a plain statement into a function that returns UNMET, MET or FAILED.
    faults           The ways in which code can be broken, and the tests for them.

Reading code without running it
    ingredients      Walks all the functions and values that the code refers to.
    code             `UserCode`: the code's lines, constants and caches, as a search needs them.
    candidates       Picks the strings and numbers that are worth trying on the code.

Before a search: learning the code's habits
    learning         The steps, in order.
    habits           The result.
    study            The state that the steps share.
    trials           Seeded random markets to run the code on.
    probes           One way to run any kind of code on a trial.
    experiments      Changes one thing in a trial, and compares the answers.
    made_up_names    Names that no code can know.
    stand_ins        Stand-ins for names and ids. Those for scores are in `enumerators.scores.unknown`.
    watched_traits   The stand-in for a set of traits.
    observer         Collects the values that the code holds during a call.
    call_arguments   Tells the observer whether a built-in function may have been given a name.
    sightings        The record to which the stand-ins and the observer write.
    watching         Runs one trial on stand-ins, under the observer.
    special_names    The names that the code has singled out so far.
    trying_strings   Tries the code's own strings as types and traits.
    trying_ids       Finds out whether ids matter.
    logged_scores    Finds where a score is only printed or logged.
    thresholds       Finds how many seats the code's own numbers call for.
    conclusions      Turns the evidence into habits.

Before a search: planning it
    listings         The orders and subsets of the types that need a search of their own.
    cost             How many calls a search will take for each list of applicants.

During a search
    at_school        Calls a rule or a statement on lists of applicants.
    applicant_pools  The ready-made applicants for the lists of `at_school.py`.
    in_markets       Calls a mechanism or a statement on whole markets.
    watched_markets  Builds the markets for `in_markets.py`, which note whether types are read.

After a search
    unreached_lines  Finds an option that would run a line which the search never ran.
"""
