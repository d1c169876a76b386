import Matchproof.Statements.Lifting
import Matchproof.Statements.Markets
import Matchproof.Statements.NonVacuity
import Matchproof.Statements.OneSchool
import Matchproof.Statements.OverlapMarkets
import Matchproof.Statements.OverlapOneSchool
import Matchproof.Statements.Uniqueness
/-! Every statement. These files and the definitions that they import are all that a reader must hold against the
paper. They import no proof. -/
