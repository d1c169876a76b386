import Matchproof.Definitions.Cascade
import Matchproof.Proofs.OverlapCutoffs
/-! Seatings in which the kinds of seat choose in turn. Every verifiable one is such, for some number of open seats,
and with more applicants or fewer open seats more students reach each kind. -/
namespace Matchproof.OverlapSchool
open Group Seating
variable {n r : Nat} {S : OverlapSchool n r} {A B : Group n} {c d : Seating n r} {i : Fin n} {kind : Kind r}
  {order : KindOrder r} {l : List (Kind r)} {x y : Nat}

/-- The applicants who qualify for `kind` and hold nothing earlier. -/
def reaching (S : OverlapSchool n r) (l : List (Kind r)) (A : Group n) (c : Seating n r) (kind : Kind r) : Group n :=
  .of fun i => i ∈ A ∧ S.mayHold i kind ∧ ∀ own ∈ c.seat i, l.idxOf kind ≤ l.idxOf own

theorem mem_reaching : i ∈ S.reaching l A c kind ↔
    i ∈ A ∧ S.mayHold i kind ∧ ∀ own, c.seat i = some own → l.idxOf kind ≤ l.idxOf own := mem_of

def TakesTurns (S : OverlapSchool n r) (order : KindOrder r) (x : Nat) (A : Group n) (c : Seating n r) : Prop :=
  ∀ kind, c.holders kind = S.plain.best (S.seatsOf x kind) (S.reaching order.kinds A c kind)

theorem inTurn_listed (own : (S.inTurn x l A).seat i = some kind) : kind ∈ l ∧ i ∈ A := by
  induction l generalizing A with
  | nil => simp [inTurn] at own
  | cons a l ih =>
    simp only [inTurn, seat_of] at own
    split at own
    next taken => exact ⟨by simp_all, (mem_of.1 (S.plain.best_sub taken)).1⟩
    next => exact ⟨List.mem_cons_of_mem _ (ih own).1, (mem_sdiff.1 (ih own).2).1⟩

theorem inTurn_holders (once : l.Nodup) (listed : kind ∈ l) : (S.inTurn x l A).holders kind =
    S.plain.best (S.seatsOf x kind) (S.reaching l A (S.inTurn x l A) kind) := by
  induction l generalizing A with
  | nil => simp at listed
  | cons a l ih =>
    have ⟨fresh, once⟩ := List.nodup_cons.1 once
    obtain ⟨taken, named⟩ : ∃ T, T = S.plain.best (S.seatsOf x a) (.of fun i => i ∈ A ∧ S.mayHold i a) := ⟨_, rfl⟩
    have seat i : (S.inTurn x (a :: l) A).seat i = if i ∈ taken then some a else (S.inTurn x l (A \ taken)).seat i := by
      simp only [inTurn, seat_of, named]
    have later i own := @inTurn_listed n r S (A \ taken) i own l x
    by_cases first : kind = a
    · have : S.reaching (a :: l) A (S.inTurn x (a :: l) A) a = .of fun i => i ∈ A ∧ S.mayHold i a :=
        Group.ext fun i => by simp [mem_reaching]
      rw [first, this, ← named]
      refine Group.ext fun i => ?_
      rw [mem_holders, seat]
      have := later i a
      clear ih named seat later
      grind
    · have : S.reaching (a :: l) A (S.inTurn x (a :: l) A) kind =
          S.reaching l (A \ taken) (S.inTurn x l (A \ taken)) kind := Group.ext fun i => by
        simp only [mem_reaching, seat, mem_sdiff]
        have := later i
        clear ih named seat later
        by_cases h : i ∈ taken <;> simp [h] <;> grind
      rw [this, ← ih once (by simpa [first] using listed)]
      refine Group.ext fun i => ?_
      rw [mem_holders, mem_holders, seat]
      have := later i kind
      clear ih named seat later
      grind

theorem inTurn_takesTurns (S : OverlapSchool n r) (order : KindOrder r) (x : Nat) (A : Group n) :
    S.TakesTurns order x A (S.inTurn x order.kinds A) := fun kind =>
  inTurn_holders order.kinds_once (order.mem_kinds kind)

theorem seatsOf_le (h : y ≤ x) (kind : Kind r) : S.seatsOf y kind ≤ S.seatsOf x kind := by
  cases kind <;> simp [seatsOf, h]

namespace TakesTurns
variable (hc : S.TakesTurns order x A c)
include hc

theorem seat_iff : c.seat i = some kind ↔ i ∈ S.plain.best (S.seatsOf x kind) (S.reaching order.kinds A c kind) := by
  rw [← hc kind, mem_holders]

theorem holder (own : c.seat i = some kind) : i ∈ A ∧ S.mayHold i kind :=
  have h := mem_reaching.1 (S.plain.best_sub (hc.seat_iff.1 own))
  ⟨h.1, h.2.1⟩

theorem size_holders (kind : Kind r) :
    (c.holders kind).size = min (S.seatsOf x kind) (S.reaching order.kinds A c kind).size := by
  rw [hc kind, School.size_best]

theorem own : S.WithinOwnQuotas c := fun m => hc.size_holders (some m) ▸ Nat.min_le_left _ _

/-- Only the numbers of seats up to `kind` matter. -/
theorem no_later (hd : S.TakesTurns order y B d) (inside : ∀ i, i ∈ A → i ∈ B)
    (seats : y ≤ x ∨ order.kinds.idxOf kind < order.kinds.idxOf none) (inA : i ∈ A) (held : d.seat i = some kind) :
    ∃ own, c.seat i = some own ∧ order.kinds.idxOf own ≤ order.kinds.idxOf kind := by
  induction place : order.kinds.idxOf kind using Nat.strongRecOn generalizing kind i with
  | _ p ih =>
    subst place
    refine Classical.byContradiction fun no => no ⟨kind, hc.seat_iff.2 ?_, Nat.le_refl _⟩
    refine S.plain.best_kept (hd.seat_iff.1 held) (fun j h => ?_)
      (mem_reaching.2 ⟨inA, (hd.holder held).2, fun own h => Nat.le_of_not_le fun le => no ⟨own, h, le⟩⟩) ?_
    · have ⟨inA, qualified, late⟩ := mem_reaching.1 h
      refine mem_reaching.2 ⟨inside j inA, qualified, fun theirs h => Nat.le_of_not_lt fun early => ?_⟩
      obtain ⟨ours, own, _⟩ := ih _ early (by omega) inA h rfl
      have := late ours own
      omega
    · cases kind with
      | none => exact seats.resolve_right (Nat.lt_irrefl _)
      | some m => exact Nat.le_refl _

theorem kept (hd : S.TakesTurns order y B d) (inside : ∀ i, i ∈ A → i ∈ B) (seats : y ≤ x) (inA : i ∈ A)
    (admitted : i ∈ d.admitted) : i ∈ c.admitted :=
  have ⟨_, held⟩ := mem_admitted.1 admitted
  have ⟨own, h, _⟩ := hc.no_later hd inside (.inl seats) inA held
  mem_admitted.2 ⟨own, h⟩

theorem size_le (hd : S.TakesTurns order y B d) (inside : ∀ i, i ∈ A → i ∈ B) (seats : y ≤ x) :
    c.admitted.size ≤ d.admitted.size + (x - y) := by
  have fewer kind : (S.reaching order.kinds A c kind).size ≤ (S.reaching order.kinds B d kind).size :=
    Group.size_le fun j h => by
      have ⟨inA, qualified, late⟩ := mem_reaching.1 h
      refine mem_reaching.2 ⟨inside j inA, qualified, fun theirs h => ?_⟩
      obtain ⟨ours, own, early⟩ := hc.no_later hd inside (.inl seats) inA h
      exact Nat.le_trans (late ours own) early
  have := sum_le (f := fun m => (c.holders (some m)).size) (g := fun m => (d.holders (some m)).size) fun m => by
    have := fewer (some m)
    simp only [hc.size_holders, hd.size_holders, seatsOf]
    omega
  have := fewer none
  rw [size_admitted, size_admitted, hc.size_holders none, hd.size_holders none]
  simp only [seatsOf]
  omega

theorem same_early (hd : S.TakesTurns order y A d) (early : order.kinds.idxOf kind < order.kinds.idxOf none)
    (held : d.seat i = some kind) : c.seat i = some kind := by
  have inA := (hd.holder held).1
  obtain ⟨own, h, le⟩ := hc.no_later hd (fun _ => id) (.inr early) inA held
  obtain ⟨back, again, ge⟩ := hd.no_later hc (fun _ => id) (.inr (by omega)) inA h
  cases held.symm.trans again
  rw [h, order.eq_of_place (Nat.le_antisymm le ge)]

theorem verifiable (room : c.admitted.size ≤ S.capacity)
    (full : x ≤ (c.holders none).size → S.capacity ≤ c.admitted.size) : S.Verifiable order A c := by
  refine verifiable_iff.2 ⟨⟨fun i h => (mem_admitted.1 h).elim fun _ own => (hc.holder own).1,
    hc.own.within room fun _ _ own => (hc.holder own).2⟩, fun i inA kind meets => ?_⟩
  refine Classical.byContradiction fun no => misses_iff.2 (fun qualified => ?_) meets
  have reaches : i ∈ S.reaching order.kinds A c kind :=
    mem_reaching.2 ⟨inA, qualified, fun own h => Nat.le_of_not_le fun le => no ⟨own, h, le⟩⟩
  have left := mt hc.seat_iff.2 fun h => no ⟨kind, h, Nat.le_refl _⟩
  have filled := S.plain.best_full reaches left
  rw [← hc kind] at filled
  refine ⟨?_, fun j h => S.plain.best_above (hc kind ▸ h) reaches left⟩
  cases kind with
  | none => exact full filled
  | some m => exact filled

end TakesTurns

theorem Verifiable.takesTurns (h : S.Verifiable order A c) (own : S.WithinOwnQuotas c) :
    S.TakesTurns order (c.holders none).size A c := fun kind => by
  have inside i (held : i ∈ c.holders kind) : i ∈ S.reaching order.kinds A c kind :=
    have seat := mem_holders.1 held
    mem_reaching.2 ⟨h.1.1 i (mem_admitted.2 ⟨_, seat⟩), h.1.2.mayHold seat, by simp [seat]⟩
  have misses i (reaches : i ∈ S.reaching order.kinds A c kind) (left : i ∉ c.holders kind) :=
    have ⟨inA, qualified, late⟩ := mem_reaching.1 reaches
    misses_iff.1 (fun meets => by
      obtain ⟨own, held, early⟩ := (verifiable_iff.1 h).2 i inA kind meets
      exact left (mem_holders.2 (order.eq_of_place (Nat.le_antisymm early (late own held)) ▸ held))) qualified
  have top := S.plain.best_of_top inside fun i j held reaches lt =>
    Decidable.byContradiction fun left => Nat.lt_asymm lt ((misses j reaches left).2 i held)
  cases kind with
  | none => exact top.symm
  | some m =>
    by_cases full : S.quota m ≤ (c.holders (some m)).size
    · rw [seatsOf, Nat.le_antisymm full (own m), top]
    · have all := Group.ext fun i => ⟨inside i, fun reaches =>
        Decidable.byContradiction fun left => full (misses i reaches left).1⟩
      rw [← all]
      exact (S.plain.best_all (own m)).symm

end Matchproof.OverlapSchool
