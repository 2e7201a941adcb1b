import Verified.Formula

/-! # The rules of logic and arithmetic

Each value here carries its proof. A search can combine them as it likes: its type leaves it no way
to a `Nogood` that is false. -/

/-- A formula that holds, or one that fails. -/
structure Literal where
  /-- The search's number for the formula. It speeds up comparing, and means nothing. -/
  key : Nat
  sign : Bool
  formula : Formula
  deriving Inhabited

namespace Literal
variable {ρ : Valuation}

def Holds (ρ : Valuation) (l : Literal) : Prop := l.formula.Holds ρ ↔ l.sign

def not (l : Literal) : Literal := { l with sign := !l.sign }

def of (key : Nat) : Formula → Literal
  | .not f => (of key f).not
  | f => ⟨key, true, f⟩

@[simp] theorem holds_not {l : Literal} : l.not.Holds ρ ↔ ¬l.Holds ρ := by
  simp only [not, Holds]; cases l.sign <;> simp
@[simp] theorem holds_of {key f} : (of key f).Holds ρ ↔ f.Holds ρ := by
  fun_induction of key f
  · simp [Formula.Holds, *]
  · simp [Holds]

/-- A large formula is not walked if both literals have the very same one. -/
instance : DecidableEq Literal := fun a b =>
  if same : a.key = b.key ∧ a.sign = b.sign then
    have := withPtrEqDecEq a.formula b.formula fun _ => inferInstance
    decidable_of_iff (a.formula = b.formula) (by cases a; cases b; simp_all)
  else isFalse (by grind)

/-- It keeps lists sorted by key, so that equal literals meet. -/
def union : List Literal → List Literal → List Literal
  | [], bs => bs
  | as, [] => as
  | a :: as, b :: bs =>
    if a = b then a :: union as bs
    else if a.key ≤ b.key then a :: union as (b :: bs) else b :: union (a :: as) bs

def AllHold (ρ : Valuation) (literals : List Literal) : Prop := ∀ l ∈ literals, l.Holds ρ

@[simp] theorem allHold_union {as bs} : AllHold ρ (union as bs) ↔ AllHold ρ as ∧ AllHold ρ bs := by
  fun_induction union as bs <;> simp_all [AllHold] <;> grind
@[simp] theorem allHold_single {l} : AllHold ρ [l] ↔ l.Holds ρ := by simp [AllHold]

end Literal

open Literal

/-- Literals that never all hold. -/
structure Nogood where
  literals : List Literal
  sound : ∀ ρ, ¬AllHold ρ literals

namespace Nogood

/-- It says nothing, and is the result of a rule that does not apply. -/
def trivial : Nogood := ⟨[.of 0 (.const false)], by simp⟩

instance : Inhabited Nogood := ⟨trivial⟩

/-- `a` covers the case that the pivot holds, and `b` the case that it fails. -/
def resolve (a b : Nogood) (pivot : Literal) : Nogood :=
  ⟨union (a.literals.filter (· ≠ pivot)) (b.literals.filter (· ≠ pivot.not)), fun ρ all => by
    have := a.sound ρ
    have := b.sound ρ
    have := @holds_not ρ pivot
    rw [allHold_union] at all
    simp only [AllHold, List.mem_filter] at *
    grind⟩

/-- All that `ite c a b` means, given a key for it and for each of its parts. -/
def ofIte (key keyC keyA keyB : Nat) (c a b whole : Formula) (same : whole = .ite c a b) :
    List Nogood :=
  let three (x y z : Literal) (h : ∀ ρ, x.Holds ρ → y.Holds ρ → ¬z.Holds ρ) : Nogood :=
    ⟨union [x] (union [y] [z]), by simpa using h⟩
  let g := of key whole
  let c := of keyC c
  let a := of keyA a
  let b := of keyB b
  have means ρ : g.Holds ρ ↔ (c.Holds ρ → a.Holds ρ) ∧ (¬c.Holds ρ → b.Holds ρ) := by
    simp only [g, c, a, b, holds_of, same, Formula.Holds]
  [three g c a.not (by grind [holds_not]), three g.not c a (by grind [holds_not]),
    three g c.not b.not (by grind [holds_not]), three g.not c.not b (by grind [holds_not]),
    three g a.not b.not (by grind [holds_not]), three g.not a b (by grind [holds_not])]

/-- It has no literal but `f`. -/
def refutes (n : Nogood) (f : Formula) : Bool := n.literals.all fun l => l = .of l.key f

theorem refutes_sound {n : Nogood} {f ρ} (h : n.refutes f) : ¬f.Holds ρ := fun holds =>
  n.sound ρ fun l listed => by
    rw [of_decide_eq_true (List.all_eq_true.mp h l listed)]; exact holds_of.mpr holds

end Nogood

/-- `p ≥ 0` follows from the premises. -/
structure Row where
  premises : List Literal
  p : Polynomial
  sound : ∀ ρ, AllHold ρ premises → 0 ≤ p.value ρ

/-- `p = 0` follows from the premises. -/
structure Equation where
  premises : List Literal
  p : Polynomial
  sound : ∀ ρ, AllHold ρ premises → p.value ρ = 0

namespace Row

def zero : Row := ⟨[], [], fun _ _ => Int.le_refl 0⟩

instance : Inhabited Row := ⟨zero⟩

def assumed (key : Nat) (sign : Bool) (p : Polynomial) : Row :=
  ⟨[⟨key, sign, .row p⟩], if sign then p else p.complement, fun ρ h => by
    cases sign <;> simp [Holds, Formula.Holds] at h ⊢ <;> omega⟩

def plus (a b : Row) : Row :=
  ⟨union a.premises b.premises, a.p.plus b.p, fun ρ h => by
    rw [allHold_union] at h; simpa using Int.add_nonneg (a.sound ρ h.1) (b.sound ρ h.2)⟩

def times (a b : Row) : Row :=
  ⟨union a.premises b.premises, a.p.times b.p, fun ρ h => by
    rw [allHold_union] at h; simpa using Int.mul_nonneg (a.sound ρ h.1) (b.sound ρ h.2)⟩

def scale (k : Nat) (a : Row) : Row :=
  ⟨a.premises, a.p.scale k, fun ρ h => by
    simpa using Int.mul_nonneg (Int.natCast_nonneg k) (a.sound ρ h)⟩

def square (p : Polynomial) : Row :=
  ⟨[], p.times p, fun ρ _ => by rw [Polynomial.value_times, ← Int.natAbs_mul_self]; omega⟩

def tighten (a : Row) : Row := ⟨a.premises, a.p.tightened, by simpa using a.sound⟩

def absurd? (a : Row) : Option Nogood :=
  match constant : a.p.constant? with
  | none => none
  | some c =>
    if negative : c < 0 then
      some ⟨a.premises, fun ρ h => by
        have := a.sound ρ h; have := Polynomial.value_constant constant ρ; omega⟩
    else none

def equation? (a b : Row) : Option Equation :=
  if opposite : b.p = a.p.scale (-1) then
    some ⟨union a.premises b.premises, a.p, fun ρ h => by
      rw [allHold_union] at h
      have := a.sound ρ h.1; have := b.sound ρ h.2
      simp only [opposite, Polynomial.value_scale] at *; omega⟩
  else none

end Row

def Equation.row (e : Equation) (factor : Polynomial) : Row :=
  ⟨e.premises, factor.times e.p, fun ρ h => by simp [e.sound ρ h]⟩
