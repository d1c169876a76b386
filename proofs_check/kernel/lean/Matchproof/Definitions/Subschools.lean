import Matchproof.Definitions.DeferredAcceptance
/-!
# SimSep and SimFlex, in which students rank open and reserved subschools (Section 5.2)
-/
namespace Matchproof
variable {n k t : Nat}

instance : Listed (Fin k × Seat) where
  all := (List.finRange k).map (·, .open) ++ (List.finRange k).map (·, .reserved)
  complete := fun (s, seat) => by cases seat <;> simp
  once := by
    have distinct := List.nodup_finRange k
    simp_all [List.Nodup, List.pairwise_append, List.pairwise_map]

/-- SimSep within a school: each subschool fills its own quota. -/
def School.sep (S : School n t) (forOpen forReserved : Group n) : Choice n :=
  let reserved := S.fillReserves forReserved
  { reserved, «open» := S.best S.openQuota (forOpen \ reserved) }

def Market.sepHolds (M : Market n k t) : Holding n (Fin k × Seat) := fun offers (s, seat) =>
  ((M.school s).sep (offers (s, .open)) (offers (s, .reserved))).holders seat

def Market.flexHolds (M : Market n k t) : Holding n (Fin k × Seat) := fun offers (s, seat) =>
  ((M.school s).flex (offers (s, .open)) (offers (s, .reserved))).holders seat

/-- The cumulative offer process over subschools: SimSep with `sepHolds`, and SimFlex with `flexHolds`. -/
def overSubschools (holds : Holding n (Fin k × Seat)) (L : Profile n (Fin k × Seat)) : Outcome n k :=
  let made := offersMade holds L
  .of (holder holds (offersTo L made))

/-- The list has her schools in her order, each with its two subschools together. At school `s` the reserved one
comes first if `reservedFirst s`. -/
def Consistent (seats : Ranking (Fin k × Seat)) (schools : Ranking (Fin k)) (reservedFirst : Fin k → Bool) : Prop :=
  seats.list = schools.list.flatMap fun s =>
    if reservedFirst s then [(s, .reserved), (s, .open)] else [(s, .open), (s, .reserved)]

/-- Whatever the others list, no list gives a student a better school than a consistent one does. -/
def ConsistentIsDominant (holds : Holding n (Fin k × Seat)) : Prop :=
  ∀ (L L' : Profile n (Fin k × Seat)) i truth reservedFirst,
    Consistent (L i) truth reservedFirst → (∀ j, j ≠ i → L' j = L j) →
    ¬ truth.Prefers ((overSubschools holds L').school i) ((overSubschools holds L).school i)

/-- C* as each school's rule, where student `i` tries a reserved seat first at `s` if `reservedFirst i s`. -/
def Market.cStar (M : Market n k t) (reservedFirst : Fin n → Fin k → Bool) : Fin k → Rule n := fun s A =>
  let second : Group n := .of fun i => reservedFirst i s
  (M.school s).cStar (A \ second) (A ∩ second)

end Matchproof
