import Matchproof.Proofs.Uniqueness
/-! Footnote 8. By path independence, a school that forgets the rejected holds the same students in every round. -/
namespace Matchproof
open Group School

theorem settle_map {α β : Type} [DecidableEq α] [DecidableEq β] {f : α → α} {g : β → β} (embed : α → β)
    (faithful : ∀ a b, embed a = embed b → a = b) (same : ∀ a, g (embed a) = embed (f a)) (rounds : Nat) (a : α) :
    settle g rounds (embed a) = embed (settle f rounds a) := by
  induction rounds generalizing a <;> grind [settle]

theorem Proof.footnote_8_repaired : Statement.footnote_8_repaired := by
  intro n k t M P rules last
  have verifiable s : (M.school s).VerifiableRule .openFirst (rules s) := (M.school s).sim_verifiable _
  have sub := substitutes_of_verifiable verifiable
  let withHeld (made : Vector Nat n) := (made, Vector.ofFn (admitting rules (offersTo P made)))
  have round made : forgetfulRound rules P (withHeld made) = withHeld (offerRound (admitting rules) P made) := by
    simp only [forgetfulRound, withHeld, Fin.getElem_fin, Vector.getElem_ofFn]
    refine congrArg (fun held => (offerRound (admitting rules) P made, Vector.ofFn held)) (funext fun s => ?_)
    refine ((verifiable s).pathIndependent _ _).symm.trans (congrArg (fun A => (rules s A).admitted)
        (Group.ext fun i => ?_))
    have := offers_grow (admitting rules) P made s i
    simp only [offerRound] at *
    simp only [mem_union, mem_sdiff, Fin.eta]
    exact ⟨fun h => h.elim this And.left, fun h => (Decidable.em _).imp_right fun no => ⟨h, no⟩⟩
  have start : (Vector.replicate n 0, Vector.replicate k ∅) = withHeld (Vector.replicate n 0) := by
    refine congrArg (Prod.mk _) (vector_ext fun s => Group.ext fun i => ?_)
    have := sub.offered (offersTo P (Vector.replicate n 0)) s i
    simpa [mem_offersTo] using this
  have ends : last = withHeld (offersMade (admitting rules) P) :=
    (congrArg _ start).trans (settle_map withHeld (fun _ _ => congrArg Prod.fst) round _ _)
  refine ⟨sub.completes, by rw [ends, round, process_rests], fun i s => ?_, (da_meets_axioms verifiable).2.2.2 P⟩
  rw [ends, da_school, sub.result_eq]
  simp [withHeld]

end Matchproof
