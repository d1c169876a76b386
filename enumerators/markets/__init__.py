"""Markets with several schools, a whole table of preference profiles at a time.

A market is a `Frame` and one of its `Profiles`. `school_tables` tabulates one school of a frame,
`outcomes` runs mechanisms on those tables, `mechanisms` does both for a rule or an id, and `search`
puts a question to every frame of a scope.
"""
