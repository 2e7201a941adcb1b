import Spec.System

/-! # Connectives, substitution, and the variables that a term depends on -/

/-- A term for each variable. -/
abbrev Substitution := Nat → Term

def Substitution.value (θ : Substitution) (ρ : Valuation) : Valuation := fun v => (θ v).value ρ

def Substitution.ofList (terms : List Term) : Substitution := fun v => terms.getD v (.num 0)

/-- `k` for variable 0, with the others moved up. -/
def Valuation.cons (k : Int) (ρ : Valuation) : Valuation
  | 0 => k
  | v + 1 => ρ v

namespace Term
variable {ρ ρ' : Valuation} {a b c : Term}

@[simp] theorem holds_num {n} : (num n).Holds ρ ↔ n ≠ 0 := Iff.rfl
@[simp] theorem holds_le : (le a b).Holds ρ ↔ a.value ρ ≤ b.value ρ := by simp [Holds, value]
@[simp] theorem holds_eq : (eq a b).Holds ρ ↔ a.value ρ = b.value ρ := by simp [Holds, value]
@[simp] theorem holds_ite :
    (ite c a b).Holds ρ ↔ (c.Holds ρ → a.Holds ρ) ∧ (¬c.Holds ρ → b.Holds ρ) := by
  simp only [Holds, value]; split <;> simp [*]
@[simp] theorem holds_not : a.not.Holds ρ ↔ ¬a.Holds ρ := by simp [not]
@[simp] theorem holds_and : (a.and b).Holds ρ ↔ a.Holds ρ ∧ b.Holds ρ := by simp [and]; grind
@[simp] theorem holds_or : (a.or b).Holds ρ ↔ a.Holds ρ ∨ b.Holds ρ := by simp [or]; grind
@[simp] theorem holds_implies : (a.implies b).Holds ρ ↔ (a.Holds ρ → b.Holds ρ) := by simp [implies]
@[simp] theorem holds_all {ts} : (all ts).Holds ρ ↔ ∀ t ∈ ts, t.Holds ρ := by
  induction ts <;> simp_all [all]
@[simp] theorem holds_any {ts} : (any ts).Holds ρ ↔ ∃ t ∈ ts, t.Holds ρ := by
  induction ts <;> simp_all [any]
@[simp] theorem value_sub : (a.sub b).value ρ = a.value ρ - b.value ρ := by
  simp only [sub, neg, value]; omega

def subst (θ : Substitution) : Term → Term
  | num n => num n
  | var v => θ v
  | add a b => add (a.subst θ) (b.subst θ)
  | mul a b => mul (a.subst θ) (b.subst θ)
  | div a b => div (a.subst θ) (b.subst θ)
  | pow a b => pow (a.subst θ) (b.subst θ)
  | le a b => le (a.subst θ) (b.subst θ)
  | eq a b => eq (a.subst θ) (b.subst θ)
  | ite c a b => ite (c.subst θ) (a.subst θ) (b.subst θ)

@[simp] theorem value_subst {θ} : (a.subst θ).value ρ = a.value (θ.value ρ) := by
  induction a <;> simp [subst, value, Substitution.value, *]
@[simp] theorem holds_subst {θ} : (a.subst θ).Holds ρ ↔ a.Holds (θ.value ρ) := by simp [Holds]

/-- A number above all its variables. -/
def bound : Term → Nat
  | num _ => 0
  | var v => v + 1
  | add a b | mul a b | div a b | pow a b | le a b | eq a b => max a.bound b.bound
  | ite c a b => max c.bound (max a.bound b.bound)

theorem value_congr {n} (same : ∀ v < n, ρ' v = ρ v) (below : a.bound ≤ n) :
    a.value ρ' = a.value ρ := by
  induction a with
  | var v => exact same v below
  | _ => simp_all [bound, value, Nat.max_le]

/-- The term with variable 0 one higher, where `c ** (k + 1)` is written `c * c ** k`. -/
def successor : Term → Term
  | add a b => add a.successor b.successor
  | mul a b => mul a.successor b.successor
  | div a b => div a.successor b.successor
  | eq a b => eq a.successor b.successor
  | ite c a b => ite c.successor a.successor b.successor
  | pow (num c) (var 0) => mul (pow (num c) (var 0)) (num c)
  | pow a b => pow a.successor b.successor
  | t => t.subst fun | 0 => add (var 0) (num 1) | v + 1 => var (v + 1)

theorem value_successor (k : Nat) :
    a.successor.value (ρ.cons k) = a.value (ρ.cons (k + 1 : Nat)) := by
  fun_induction successor a with
  | case6 => simp [value, Valuation.cons, Int.pow_succ]
  | case8 => rw [value_subst]; congr; funext v; cases v <;> rfl
  | _ => simp only [value, *]

end Term
