import Verified.Term

/-! # Polynomials, and the normal form of a term

Any term that is no sum or product is a factor, so no new variable has to stand for it. Lists are
kept sorted so that equal polynomials meet, but no proof relies on that. -/

abbrev Monomial := List Term
abbrev Polynomial := List (Monomial × Int)

def Monomial.value (ρ : Valuation) : Monomial → Int
  | [] => 1
  | t :: rest => t.value ρ * value ρ rest

def Monomial.insert (t : Term) : Monomial → Monomial
  | [] => [t]
  | u :: rest => if (compare t u).isLE then t :: u :: rest else u :: insert t rest

def Monomial.times (m n : Monomial) : Monomial := m.foldr Monomial.insert n

def Monomial.term : Monomial → Term
  | [] => .num 1
  | [t] => t
  | t :: rest => .mul t (term rest)

namespace Polynomial
variable {ρ : Valuation} {p q : Polynomial}

def value (ρ : Valuation) : Polynomial → Int
  | [] => 0
  | (m, c) :: rest => c * m.value ρ + value ρ rest

def const (c : Int) : Polynomial := if c = 0 then [] else [([], c)]
def factor (t : Term) : Polynomial := [([t], 1)]
def scale (k : Int) (p : Polynomial) : Polynomial := p.map fun (m, c) => (m, k * c)

def plus : Polynomial → Polynomial → Polynomial
  | [], q => q
  | p, [] => p
  | (m, c) :: p, (n, d) :: q =>
    if m = n then if c + d = 0 then plus p q else (m, c + d) :: plus p q
    else if (compare m n).isLE then (m, c) :: plus p ((n, d) :: q)
    else (n, d) :: plus ((m, c) :: p) q

def minus (p q : Polynomial) : Polynomial := plus p (scale (-1) q)

def times (p q : Polynomial) : Polynomial :=
  p.foldr (init := []) fun (m, c) sum =>
    plus (q.foldr (init := []) fun (n, d) row => plus [(m.times n, c * d)] row) sum

def term : Polynomial → Term
  | [] => .num 0
  | [([], c)] => .num c
  | [(m, 1)] => m.term
  | (m, c) :: rest => .add (.mul (.num c) m.term) (term rest)

def constant? : Polynomial → Option Int
  | [] => some 0
  | [([], c)] => some c
  | _ => none

def splitConstant : Polynomial → Int × Polynomial
  | ([], c) :: rest => (c, rest)
  | p => (0, p)

@[simp] theorem value_insert {t m} : (Monomial.insert t m).value ρ = t.value ρ * m.value ρ := by
  fun_induction Monomial.insert t m <;> grind [Monomial.value]
@[simp] theorem value_monomials {m n} : (Monomial.times m n).value ρ = m.value ρ * n.value ρ := by
  induction m <;> simp_all [Monomial.times, Monomial.value, Int.mul_assoc]
@[simp] theorem value_monomial_term {m} : (Monomial.term m).value ρ = m.value ρ := by
  fun_induction Monomial.term m <;> simp_all [Monomial.value, Term.value]
@[simp] theorem value_const {c} : value ρ (const c) = c := by
  unfold const; split <;> simp [value, Monomial.value, *]
@[simp] theorem value_factor {t} : value ρ (factor t) = t.value ρ := by
  simp [factor, value, Monomial.value]
@[simp] theorem value_scale {k} : value ρ (scale k p) = k * value ρ p := by
  induction p <;> simp_all [scale, value, Int.mul_add, Int.mul_assoc]
@[simp] theorem value_plus : value ρ (plus p q) = value ρ p + value ρ q := by
  fun_induction plus p q <;> simp only [value, *] <;> grind
@[simp] theorem value_minus : value ρ (minus p q) = value ρ p - value ρ q := by
  simp only [minus, value_plus, value_scale]; omega
@[simp] theorem value_times : value ρ (times p q) = value ρ p * value ρ q := by
  have row (m : Monomial) (c : Int) :
      value ρ (q.foldr (init := []) fun (n, d) row => plus [(m.times n, c * d)] row)
        = c * m.value ρ * value ρ q := by
    induction q <;> simp [value, *]; grind
  induction p <;> simp_all [times, value, Int.add_mul]
@[simp] theorem value_term : (term p).value ρ = value ρ p := by
  fun_induction term p <;> simp_all [value, Monomial.value, Term.value]
theorem value_constant {c} (h : constant? p = some c) (ρ) : value ρ p = c := by
  unfold constant? at h; split at h <;> simp_all [value, Monomial.value]

/-- Products that would be too large to compute stay factors. -/
def product (p q : Polynomial) : Polynomial :=
  let bits (p : Polynomial) : Nat := p.foldl (fun (most : Nat) (_, c) => max most c.natAbs.log2) 0
  let degree (p : Polynomial) : Nat := p.foldl (fun (most : Nat) (m, _) => max most m.length) 0
  if bits p + bits q ≤ 2 ^ 17 ∧ degree p + degree q ≤ 256 ∧ (p.length - 1) * (q.length - 1) ≤ 2 ^ 14
  then times p q else factor (.mul (term p) (term q))

@[simp] theorem value_product : value ρ (product p q) = value ρ p * value ρ q := by
  simp only [product]; split <;> simp [Term.value]

def power (p : Polynomial) : Nat → Polynomial
  | 0 => const 1
  | n + 1 => product (power p n) p

@[simp] theorem value_power {n} : value ρ (power p n) = value ρ p ^ n := by
  induction n <;> simp [power, Int.pow_succ, *]

/-- A division by 0 stays a factor, so that no verdict depends on what Lean makes of it. -/
def quotient (p q : Polynomial) : Polynomial :=
  match constant? p, constant? q with
  | some a, some b => if b = 0 then factor (.div (term p) (term q)) else const (a / b)
  | _, b => if b = some 1 then p else factor (.div (term p) (term q))

/-- Powers that would be too large to compute stay factors. -/
def raised (p q : Polynomial) : Polynomial :=
  match constant? p, constant? q with
  | some a, some e =>
    if a.natAbs.log2 * e.toNat ≤ 2 ^ 17 ∧ e ≤ 2 ^ 17 then const (a ^ e.toNat)
    else factor (.pow (term p) (term q))
  | none, some e => if e ≤ 64 then power p e.toNat else factor (.pow (term p) (term q))
  | _, none => factor (.pow (term p) (term q))

def nonNegative (p : Polynomial) : Polynomial :=
  match constant? p with
  | some c => const (if 0 ≤ c then 1 else 0)
  | none => factor (.le (.num 0) (term p))

def isZero (p : Polynomial) : Polynomial :=
  match constant? p with
  | some c => const (if c = 0 then 1 else 0)
  | none => factor (.eq (term p) (.num 0))

def select (c p q : Polynomial) : Polynomial :=
  match constant? c with
  | some c => if c = 0 then q else p
  | none => if p = q then p else factor (.ite (term c) (term p) (term q))

theorem value_quotient : value ρ (quotient p q) = value ρ p / value ρ q := by
  unfold quotient; split
  next a b => split <;> simp [Term.value, value_constant a, value_constant b]
  split
  next b => simp [value_constant b]
  simp [Term.value]
theorem value_raised : value ρ (raised p q) = value ρ p ^ (value ρ q).toNat := by
  unfold raised; split
  next a b => split <;> simp [Term.value, value_constant a, value_constant b]
  next b => split <;> simp [Term.value, value_constant b]
  simp [Term.value]
theorem value_nonNegative : value ρ (nonNegative p) = if 0 ≤ value ρ p then 1 else 0 := by
  unfold nonNegative; split
  next a => simp [value_constant a]
  simp [Term.value]
theorem value_isZero : value ρ (isZero p) = if value ρ p = 0 then 1 else 0 := by
  unfold isZero; split
  next a => simp [value_constant a]
  simp [Term.value]
theorem value_select {c} :
    value ρ (select c p q) = if value ρ c = 0 then value ρ q else value ρ p := by
  unfold select; split
  next a => rw [value_constant a]; split <;> rfl
  split <;> simp [Term.value, *]

end Polynomial

def Term.polynomial : Term → Polynomial
  | .num n => .const n
  | .var v => .factor (.var v)
  | .add a b => .plus a.polynomial b.polynomial
  | .mul a b => .product a.polynomial b.polynomial
  | .div a b => .quotient a.polynomial b.polynomial
  | .pow a b => .raised a.polynomial b.polynomial
  | .le a b => .nonNegative (.minus b.polynomial a.polynomial)
  | .eq a b => .isZero (.minus a.polynomial b.polynomial)
  | .ite c a b => .select c.polynomial a.polynomial b.polynomial

open Polynomial in
@[simp] theorem Term.value_polynomial {ρ} {t : Term} : t.polynomial.value ρ = t.value ρ := by
  induction t <;> simp [polynomial, Term.value, value_quotient, value_raised, value_nonNegative,
    value_isZero, value_select, Int.sub_eq_zero, *]

def Term.normal (t : Term) : Term := t.polynomial.term

@[simp] theorem Term.value_normal {ρ} {t : Term} : t.normal.value ρ = t.value ρ := by simp [normal]
@[simp] theorem Term.holds_normal {ρ} {t : Term} : t.normal.Holds ρ ↔ t.Holds ρ := by simp [Holds]
