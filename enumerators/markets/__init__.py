"""Search of markets with several schools, taking every profile of students' lists at once.

`proofs_check.markets` has the questions and their verdicts. Start with `frames.py`: a frame is a market
without the students' lists, and `frame_search.py` goes through all frames of a scope. Within one frame,
`profiles.py` numbers the lists, `school_tables.py` has each school's choices, and `outcomes.py` runs a
mechanism on all profiles as arrays. A mechanism that cannot be run in that way is called market by market, in
`answered.py`.
"""
