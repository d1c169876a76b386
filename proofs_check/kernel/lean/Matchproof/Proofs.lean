import Matchproof.Proofs.BackwardTransfer
import Matchproof.Proofs.Behaviour
import Matchproof.Proofs.CStar
import Matchproof.Proofs.Characterization
import Matchproof.Proofs.Comparison
import Matchproof.Proofs.ConsistentLists
import Matchproof.Proofs.Counting
import Matchproof.Proofs.Equilibria
import Matchproof.Proofs.Forgetful
import Matchproof.Proofs.Incentives
import Matchproof.Proofs.Lifting
import Matchproof.Proofs.Local
import Matchproof.Proofs.NonVacuity
import Matchproof.Proofs.OnePriority
import Matchproof.Proofs.Precedence
import Matchproof.Proofs.PrecedenceUnverifiable
import Matchproof.Proofs.Process
import Matchproof.Proofs.Ranks
import Matchproof.Proofs.RegularRule
import Matchproof.Proofs.Sequential
import Matchproof.Proofs.SimRules
import Matchproof.Proofs.Subschools
import Matchproof.Proofs.Uniqueness
/-! Every proof. That of `Matchproof.Statement.lemma_1` is `Matchproof.Proof.lemma_1`, and so on. The kernel checks
them, so a reader need trust none of these files. -/
