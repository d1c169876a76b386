"""Search by SAT solver, with proofs that another program can check."""
