import Verified.Polynomial

/-! # The rules of arithmetic

Each value here carries the proof that it follows from the assumptions `Γ`. A search can combine
them as it likes: its type leaves it no way to an `Impossible Γ` that is false. -/

abbrev Assumptions := Valuation → Prop

structure Impossible (Γ : Assumptions) : Type where
  sound : ∀ ρ, ¬Γ ρ

/-- `p ≥ 0`. -/
structure Row (Γ : Assumptions) where
  p : Polynomial
  sound : ∀ ρ, Γ ρ → 0 ≤ p.value ρ

/-- `p = 0`. -/
structure Equation (Γ : Assumptions) where
  p : Polynomial
  sound : ∀ ρ, Γ ρ → p.value ρ = 0

/-- A formula that holds, or one that fails. -/
structure Literal (Γ : Assumptions) where
  sign : Bool
  formula : Term
  sound : ∀ ρ, Γ ρ → (formula.Holds ρ ↔ sign)

variable {Γ : Assumptions}

/-- The assumptions of one side of a case split. -/
def Assumptions.and (Γ : Assumptions) (sign : Bool) (t : Term) : Assumptions :=
  fun ρ => Γ ρ ∧ (t.Holds ρ ↔ sign)

def Impossible.split {t} (yes : Impossible (Γ.and true t)) (no : Impossible (Γ.and false t)) :
    Impossible Γ :=
  ⟨fun ρ h => by have := yes.sound ρ; have := no.sound ρ; simp_all [Assumptions.and]⟩

namespace Row

def zero : Row Γ := ⟨[], fun _ _ => Int.le_refl 0⟩
def plus (a b : Row Γ) : Row Γ :=
  ⟨a.p.plus b.p, fun ρ h => by simpa using Int.add_nonneg (a.sound ρ h) (b.sound ρ h)⟩
def scale (k : Nat) (a : Row Γ) : Row Γ :=
  ⟨a.p.scale k, fun ρ h => by simpa using Int.mul_nonneg (Int.natCast_nonneg k) (a.sound ρ h)⟩
def times (a b : Row Γ) : Row Γ :=
  ⟨a.p.times b.p, fun ρ h => by simpa using Int.mul_nonneg (a.sound ρ h) (b.sound ρ h)⟩
def square (p : Polynomial) : Row Γ :=
  ⟨p.times p, fun ρ _ => by rw [Polynomial.value_times, ← Int.natAbs_mul_self]; omega⟩

/-- Divides by the gcd of the coefficients, and rounds the constant down. -/
def tighten (a : Row Γ) : Row Γ :=
  let g : Int := a.p.foldl (fun (g : Int) (m, c) => if m.isEmpty then g else g.gcd c) 0
  if g ≤ 1 then a else
  let q : Polynomial := a.p.filterMap fun (m, c) => if c / g = 0 then none else some (m, c / g)
  match rest : (a.p.minus (q.scale g)).constant? with
  | none => a
  | some r =>
    if small : 0 ≤ g ∧ r < g then
      ⟨q, fun ρ h => Int.not_lt.mp fun negative => by
        have := Polynomial.value_constant rest ρ
        have := a.sound ρ h
        have := Int.mul_le_mul_of_nonneg_left (show q.value ρ ≤ -1 by omega) small.1
        simp only [Polynomial.value_minus, Polynomial.value_scale] at *
        omega⟩
    else a

def absurd? (a : Row Γ) : Option (Impossible Γ) :=
  match constant : a.p.constant? with
  | none => none
  | some c =>
    if negative : c < 0 then
      some ⟨fun ρ h => by have := a.sound ρ h; have := Polynomial.value_constant constant ρ; omega⟩
    else none

def equation? (a b : Row Γ) : Option (Equation Γ) :=
  if opposite : b.p = a.p.scale (-1) then
    some ⟨a.p, fun ρ h => by
      have := a.sound ρ h; have := b.sound ρ h
      simp only [opposite, Polynomial.value_scale] at *; omega⟩
  else none

end Row

def Equation.row (e : Equation Γ) (factor : Polynomial) : Row Γ :=
  ⟨factor.times e.p, fun ρ h => by simp [e.sound ρ h]⟩

/-- What is known of a factor that is no variable. -/
def Term.definition : Term → Term
  | t@(.div a b) =>
    let rest := a.sub (b.mul t)
    (Term.eq b (.num 0)).or ((Term.le (.num 0) rest).and (rest.lt b.abs))
  | t@(.ite c a b) => .ite c (.eq t a) (.eq t b)
  | t@(.le ..) | t@(.eq ..) => .ite t (.eq t (.num 1)) (.eq t (.num 0))
  | t@(.pow a _) => (Term.le (.num 1) a).implies (.le (.num 1) t)
  | _ => .num 1

theorem Term.definition_holds (t : Term) (ρ) : t.definition.Holds ρ := by
  cases t with
  | div a b =>
    have := Int.emod_def (a.value ρ) (b.value ρ)
    have := @Int.emod_nonneg (a.value ρ) (b.value ρ)
    have := @Int.emod_lt (a.value ρ) (b.value ρ)
    simp only [definition, lt, holds_or, holds_and, holds_not, holds_le, holds_eq, value_sub]
    simp only [abs, neg, value]
    grind
  | pow a b =>
    simp only [definition, holds_implies, holds_le, value]
    exact fun h => Int.pow_pos h
  | ite | le | eq => simp only [definition, holds_ite, holds_eq]; simp only [Holds, value]; grind
  | _ => simp [definition]

/-- What a literal comes to. -/
inductive Consequence (Γ : Assumptions) where
  | rows (rows : List (Row Γ))
  | literals (parts : List (Literal Γ))
  /-- Nothing, until it is known whether this formula holds. -/
  | cases (on : Term)

namespace Literal

def definition (t : Term) : Literal Γ :=
  ⟨true, t.definition.normal, fun ρ _ => by simpa using t.definition_holds ρ⟩

def assumed (sign : Bool) (t : Term) : Literal (Γ.and sign t) := ⟨sign, t, fun _ h => h.2⟩

/-- The formula on which a literal is split. -/
def pivot (l : Literal Γ) : Term :=
  match l.formula with
  | .ite c _ _ => c
  | .eq a b => .le b a
  | t => t

/-- What is left of a literal once its pivot is decided. -/
def given (l : Literal Γ) (sign : Bool) : Literal (Γ.and sign l.pivot) :=
  match l with
  | ⟨s, .ite c a b, sound⟩ => ⟨s, if sign then a else b, fun ρ ⟨h, k⟩ => by
      rw [← sound ρ h]; cases sign <;> simp [pivot] at k <;> simp [k]⟩
  | ⟨s, .eq a b, sound⟩ => ⟨s, if sign then .le a b else .num 0, fun ρ ⟨h, k⟩ => by
      rw [← sound ρ h]; cases sign <;> simp [pivot] at k ⊢ <;> omega⟩
  | ⟨s, t, sound⟩ => ⟨s, t, fun ρ h => sound ρ h.1⟩

def consequence : Literal Γ → Consequence Γ
  | ⟨s, .num n, sound⟩ =>
    if agrees : n ≠ 0 ↔ s then .rows []
    else .rows [⟨.const (-1), fun ρ h => (agrees (sound ρ h)).elim⟩]
  | ⟨true, .le a b, sound⟩ => .rows [⟨(b.sub a).polynomial, by simpa using sound⟩]
  | ⟨false, .le a b, sound⟩ => .rows [⟨((a.sub b).sub (.num 1)).polynomial, fun ρ h => by
      have := sound ρ h; simp [Term.value] at *; omega⟩]
  | ⟨true, .eq a b, sound⟩ =>
    let e : Equation Γ := ⟨(a.sub b).polynomial, by simpa [Int.sub_eq_zero] using sound⟩
    .rows [e.row (.const 1), e.row (.const (-1))]
  | ⟨s, .ite c a b, sound⟩ =>
    if other : b = .num (if s then 0 else 1) then
      .literals [⟨true, c, fun ρ h => by have := sound ρ h; cases s <;> simp_all <;> grind⟩,
        ⟨s, a, fun ρ h => by have := sound ρ h; cases s <;> simp_all <;> grind⟩]
    else if other : a = .num (if s then 0 else 1) then
      .literals [⟨false, c, fun ρ h => by have := sound ρ h; cases s <;> simp_all⟩,
        ⟨s, b, fun ρ h => by have := sound ρ h; cases s <;> simp_all <;> grind⟩]
    else .cases c
  | ⟨false, .eq a b, _⟩ => .cases (.le b a)
  | ⟨s, t, sound⟩ => .literals [⟨!s, .eq t (.num 0), fun ρ h => by
      have := sound ρ h; rw [Term.holds_eq]; cases s <;> simp_all [Term.Holds, Term.value]⟩]

end Literal
