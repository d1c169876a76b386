import Matchproof.Proofs.SimRules
import Matchproof.Statements.OneSchool
/-! Section 6.2. Any number of open seats at which nothing is left to transfer gives a verifiable choice. -/
namespace Matchproof.Proof
open Group School

theorem backward_transfer : Statement.backward_transfer := by
  intro n t S A
  have rests : S.transfer A (S.seatsAfterTransfers A) = S.seatsAfterTransfers A := by
    refine settle_rests (fun count => count ≤ S.transfer A count) (S.capacity - ·) ?_ ?_ ?_ (Nat.sub_le _ _)
    · exact Nat.le_sub_of_add_le (S.meritFirst_room _ A)
    · exact fun count le => Nat.sub_le_sub_left (S.meritFirst_shrinks le A) _
    · intro count le moves
      have : S.transfer A count ≤ S.capacity := Nat.sub_le _ _
      omega
  have verifiable := S.meritFirst_verifiable (count := S.seatsAfterTransfers A) (A := A) (by rw [rests])
  exact ⟨rests, verifiable, verifiable.same_admitted (S.simOR_verifiable A), (S.simOR_verifiable A).1⟩

theorem backward_transfer_remark_repaired : Statement.backward_transfer_remark_repaired := by
  intro n t S A
  refine ⟨(S.simOR_verifiable A).1, fun fills => ⟨?_, fun none => ?_, fun none => ?_⟩⟩
  · refine (S.meritFirst_verifiable ?_).same_admitted (S.simOR_verifiable A)
    have := S.meritFirst_room S.openQuota A
    rw [size_meritFirst] at fills
    congr 1
    unfold transfer
    omega
  · have opens := S.simOR_balanced A
    rw [none, size_empty, Nat.sub_zero] at opens
    rw [← opens]
    exact none
  · have empty : (S.meritFirst S.capacity A).reserved = ∅ := none
    have fewer := (S.simOR_least.2 A _ (S.meritFirst_verifiable (count := S.capacity) (by simp [transfer, empty]))).2
    rw [empty] at fewer
    exact Group.ext fun i => ⟨fewer i, by simp⟩

end Matchproof.Proof
