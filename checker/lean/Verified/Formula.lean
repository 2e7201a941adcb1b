import Verified.Polynomial

/-! # A term as a formula over rows, in which rows that mean the same look the same -/

namespace Polynomial
variable {ρ : Valuation} {p : Polynomial}

/-- The polynomial that is not negative exactly where `p` is negative. -/
def complement (p : Polynomial) : Polynomial := (const (-1)).minus p

@[simp] theorem value_complement : value ρ (complement p) = -1 - value ρ p := by simp [complement]

/-- Divides by the gcd of the coefficients, and rounds the constant down. -/
def tightened (p : Polynomial) : Polynomial :=
  let g : Int := p.foldl (fun (g : Int) (m, c) => if m.isEmpty then g else g.gcd c) 0
  if g ≤ 1 then p else
  let q : Polynomial := p.filterMap fun (m, c) => if c / g = 0 then none else some (m, c / g)
  if (p.minus (q.scale g)).constant?.any fun r => 0 ≤ r ∧ r < g then q else p

theorem quotient_nonNegative {p q g r : Int} (rest : p - g * q = r) (small : 0 ≤ r ∧ r < g) :
    0 ≤ q ↔ 0 ≤ p := by
  have := @Int.mul_le_mul_of_nonneg_left q (-1) g
  have := @Int.mul_nonneg g q
  omega

@[simp] theorem value_tightened : 0 ≤ value ρ (tightened p) ↔ 0 ≤ value ρ p := by
  fun_cases tightened p with
  | case2 _ _ _ small =>
    have ⟨r, rest, small⟩ := (Option.any_eq_true _ _).mp small
    exact quotient_nonNegative (by simpa using value_constant rest ρ) (of_decide_eq_true small)
  | _ => rfl

end Polynomial

inductive Formula where
  /-- `p ≥ 0`. -/
  | row (p : Polynomial)
  | not (f : Formula)
  | ite (condition a b : Formula)
  deriving DecidableEq, Inhabited

namespace Formula
variable {ρ : Valuation}

def Holds (ρ : Valuation) : Formula → Prop
  | row p => 0 ≤ p.value ρ
  | not f => ¬f.Holds ρ
  | ite c a b => (c.Holds ρ → a.Holds ρ) ∧ (¬c.Holds ρ → b.Holds ρ)

def const (truth : Bool) : Formula := if truth then row [] else not (row [])

def constant? : Formula → Option Bool
  | row [] => some true
  | not (row []) => some false
  | _ => none

def negated : Formula → Formula
  | not f => f
  | f => not f

def select (c a b : Formula) : Formula :=
  match c.constant?, a.constant?, b.constant? with
  | some truth, _, _ => if truth then a else b
  | none, some x, some y => if x = y then a else if x then c else c.negated
  | none, _, _ => ite c a b

/-- Its row has coprime coefficients, of which the first is positive. -/
def nonNegative (p : Polynomial) : Formula :=
  match p.constant? with
  | some c => const (0 ≤ c)
  | none =>
    let q := p.tightened
    if q.splitConstant.2.head?.any (·.2 < 0) then not (row q.complement) else row q

def isZero (p : Polynomial) : Formula :=
  select (nonNegative p) (nonNegative (p.scale (-1))) (const false)

@[simp] theorem holds_const {truth} : (const truth).Holds ρ ↔ truth := by
  cases truth <;> simp [const, Holds, Polynomial.value]
theorem holds_constant {f : Formula} {truth} (h : f.constant? = some truth) (ρ) :
    f.Holds ρ ↔ truth := by
  unfold constant? at h; split at h <;> cases h <;> simp [Holds, Polynomial.value]
@[simp] theorem holds_negated {f : Formula} : f.negated.Holds ρ ↔ ¬f.Holds ρ := by
  unfold negated; split <;> simp [Holds]
@[simp] theorem holds_select {c a b : Formula} :
    (select c a b).Holds ρ ↔ (c.Holds ρ → a.Holds ρ) ∧ (¬c.Holds ρ → b.Holds ρ) := by
  unfold select; split
  next truth h => cases truth <;> simp [holds_constant h]
  next x y _ ha hb => cases x <;> cases y <;> simp [holds_constant ha, holds_constant hb]
  rfl
@[simp] theorem holds_nonNegative {p} : (nonNegative p).Holds ρ ↔ 0 ≤ p.value ρ := by
  unfold nonNegative; split
  next h => simp [Polynomial.value_constant h]
  have := @Polynomial.value_tightened ρ p
  simp only; split <;> simp only [Holds, Polynomial.value_complement] <;> omega
@[simp] theorem holds_isZero {p} : (isZero p).Holds ρ ↔ p.value ρ = 0 := by
  simp [isZero]; omega

end Formula

def Term.formula : Term → Formula
  | .num n => .const (n ≠ 0)
  | .le a b => .nonNegative (b.polynomial.minus a.polynomial)
  | .eq a b => .isZero (a.polynomial.minus b.polynomial)
  | .ite c a b => .select c.formula a.formula b.formula
  | t => (Formula.isZero t.polynomial).negated

@[simp] theorem Term.holds_formula {ρ} {t : Term} : t.formula.Holds ρ ↔ t.Holds ρ := by
  fun_induction formula t with
  | case5 => simp [Holds]
  | _ => simp [Int.sub_eq_zero, *]
