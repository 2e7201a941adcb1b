import Verified.Term

/-! # Formulas that say where a term is defined, and the two readings of a rule in doubt -/

namespace Term
variable {ρ : Valuation}

/-- A conjunction that stays `1` for terms that are always defined. -/
def both (a b : Term) : Term := if a = num 1 then b else if b = num 1 then a else a.and b

@[simp] theorem holds_both {a b} : (both a b).Holds ρ ↔ a.Holds ρ ∧ b.Holds ρ := by
  unfold both; split
  · simp [*]
  · split <;> simp [*]

def nonZero : Term → Term
  | num n => num (if n = 0 then 0 else 1)
  | t => (eq t (num 0)).not

def nonNegative : Term → Term
  | num n => num (if 0 ≤ n then 1 else 0)
  | t => le (num 0) t

@[simp] theorem holds_nonZero {t} : (nonZero t).Holds ρ ↔ t.value ρ ≠ 0 := by
  unfold nonZero; split <;> simp [value]
@[simp] theorem holds_nonNegative {t} : (nonNegative t).Holds ρ ↔ 0 ≤ t.value ρ := by
  unfold nonNegative; split <;> simp [value]

def selected (c a b dc da db : Term) : Term :=
  if dc = num 1 then if da = num 1 ∧ db = num 1 then num 1 else ite c da db
  else ite dc (ite c da db) (both da (both db (eq a b)))

def definedness : Term → Term
  | num _ | var _ => num 1
  | add a b | mul a b | le a b | eq a b => both a.definedness b.definedness
  | div a b => both a.definedness (both b.definedness b.nonZero)
  | pow a b => both a.definedness (both b.definedness b.nonNegative)
  | ite c a b => selected c a b c.definedness a.definedness b.definedness

@[simp] theorem holds_definedness {t : Term} : t.definedness.Holds ρ ↔ t.Defined ρ := by
  induction t with
  | ite c a b hc ha hb =>
    have one : (num 1).Holds ρ := by simp
    simp only [definedness, Defined, selected, ← hc, ← ha, ← hb]
    split
    · split
      · grind
      · rw [holds_ite]; grind
    · simp only [holds_ite, holds_both, holds_eq]; grind
  | _ => simp [definedness, Defined, *]

/-- The smaller reading of a formula. -/
def surely : Term → Term
  | ite a b (num 0) => a.surely.and b.surely
  | t => both t.definedness t

theorem holds_surely {t : Term} (h : t.surely.Holds ρ) : t.Defined ρ ∧ t.Holds ρ := by
  fun_induction surely t <;> simp_all [Defined]

/-- The larger reading of a formula. -/
def possibly : Term → Term
  | ite a b (num 0) => a.possibly.and b.possibly
  | t => if t.definedness = num 1 then t else t.definedness.implies t

theorem holds_possibly {t : Term} (h : t.Defined ρ → t.Holds ρ) : t.possibly.Holds ρ := by
  fun_induction possibly t with
  | case1 a b first second =>
    simp only [Defined, holds_ite, holds_num, value] at h
    refine holds_and.mpr ⟨first ?_, second ?_⟩ <;> simp only [Holds] at * <;> grind
  | case2 t _ always => exact h (holds_definedness.mp (by simp [always]))
  | case3 => simpa using h

theorem defined_congr {t : Term} {n ρ'} (same : ∀ v < n, ρ' v = ρ v) (below : t.bound ≤ n) :
    t.Defined ρ' ↔ t.Defined ρ := by
  have values := @value_congr ρ ρ' (n := n) (same := same)
  induction t <;> simp_all [bound, Defined, Holds, Nat.max_le]

end Term
