import Verified.Kernel

/-! # What is known of the factors that are no variables -/

/-- A formula that always holds. -/
structure Truth where
  formula : Formula
  sound : ∀ ρ, formula.Holds ρ

def Truth.nogood (t : Truth) (key : Nat) : Nogood :=
  ⟨[(Literal.of key t.formula).not], by simp [t.sound]⟩

/-- It says nothing of a division by 0 or of a negative power. -/
def Term.definition : Term → Term
  | t@(.div a b) =>
    let rest := a.sub (b.mul t)
    (Term.eq b (.num 0)).or ((Term.le (.num 0) rest).and (rest.lt b.abs))
  | t@(.ite c a b) => .ite c (.eq t a) (.eq t b)
  | t@(.le ..) | t@(.eq ..) => .ite t (.eq t (.num 1)) (.eq t (.num 0))
  | t@(.pow a b) => (Term.le (.num 0) b).implies <|
    ((Term.le (.num 1) a).implies (.le (.num 1) t)).and ((Term.le (.num 2) a).implies (b.lt t))
  | _ => .num 1

theorem exponent_lt_power {a : Int} (large : 2 ≤ a) (n : Nat) : n < a ^ n := by
  induction n with
  | zero => simp
  | succ n smaller =>
    have := Int.mul_le_mul_of_nonneg_left large (show 0 ≤ a ^ n by omega)
    rw [Int.pow_succ]; omega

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
    simp only [definition, lt, holds_implies, holds_and, holds_not, holds_le, value]
    refine fun _ => ⟨fun h => Int.pow_pos h, fun h => ?_⟩
    have := exponent_lt_power h (b.value ρ).toNat
    omega
  | ite | le | eq => simp only [definition, holds_ite, holds_eq]; simp only [Holds, value]; grind
  | _ => simp [definition]

def Truth.definition (t : Term) : Truth :=
  ⟨t.definition.formula, by simpa using t.definition_holds⟩

/-- Two powers of `base` whose exponents are `n` apart. -/
def Truth.powers (base low high : Term) (n : Nat) : Truth :=
  ⟨Term.formula <| ((Term.le (.num 0) low).and (.eq high (.add low (.num n)))).implies <|
    .eq (.pow base high) (.mul (.pow base low) (.pow base (.num n))), fun ρ => by
      simp only [Term.holds_formula, Term.holds_implies, Term.holds_and, Term.holds_le,
        Term.holds_eq, Term.value, ← Int.pow_add]
      intro h; congr 1; omega⟩
