import Verified.Term

/-! # Ranks, and why they cannot fall for ever -/

/-- Some component falls and was not negative, and no earlier one rises. -/
def Falls : List Int → List Int → Prop
  | a :: as, b :: bs => (b < a ∧ 0 ≤ a) ∨ (b ≤ a ∧ Falls as bs)
  | _, _ => False

def Term.falls : List Term → List Term → Term
  | a :: as, b :: bs => ((b.lt a).and (.le (.num 0) a)).or ((Term.le b a).and (falls as bs))
  | _, _ => .num 0

theorem Term.holds_falls {ρ as bs} (h : (falls as bs).Holds ρ) :
    Falls (as.map (·.value ρ)) (bs.map (·.value ρ)) := by
  fun_induction falls as bs <;> simp_all [Falls, lt, value]; grind

theorem falls_accessible (n : Nat) (rank) : Acc (fun b a => b.length ≤ n ∧ Falls a b) rank := by
  have empty {n : Nat} : Acc (fun b a => b.length ≤ n ∧ Falls a b) [] :=
    ⟨_, fun _ h => by simp [Falls] at h⟩
  induction n generalizing rank with
  | zero => exact ⟨_, fun b h => by cases List.length_eq_zero_iff.mp (Nat.le_zero.mp h.1); exact empty⟩
  | succ n shorter =>
    suffices ∀ (k : Nat) as (a : Int), (a + 1).toNat ≤ k →
        Acc (fun b a => b.length ≤ n + 1 ∧ Falls a b) (a :: as) from
      match rank with
      | [] => empty
      | a :: as => this _ as a (Nat.le_refl _)
    intro k
    induction k using Nat.strongRecOn with | _ k lower => ?_
    intro as
    induction shorter as with | intro as _ later => ?_
    refine fun a small => ⟨_, fun | [], _ => empty | b :: bs, ⟨length, falls⟩ => ?_⟩
    rcases falls with falls | ⟨stays, falls⟩
    · exact lower (b + 1).toNat (by omega) bs b (Nat.le_refl _)
    · exact later bs ⟨by simpa using length, falls⟩ b (by omega)
