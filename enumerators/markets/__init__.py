"""The search half of `markets`: several schools, with every profile of students' lists at once.

The other half, `proofs_check.markets`, has the questions and their verdicts. Start with `frames`: a frame is
a market without the students' lists, and `frame_search` goes through all frames of a scope. Within one frame,
`profiles` numbers the lists, `school_tables` has each school's choices, and `outcomes` runs a mechanism on
all profiles as arrays. A mechanism that cannot be run in that way is asked market by market, in `answered`.
"""
