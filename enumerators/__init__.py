"""Ways to search a scope of markets. The package is private: `proofs_check` asks the questions.

A search reports its smallest failing case, and `proofs_check` confirms that case before giving a verdict.
Start with `scope.py` (which markets) and `statement.py` (what is asked of one school). The packages `lanes`,
`sat`, `choice_tables` and `arithmetic` each decide such a statement, and `markets` searches several schools.
"""
