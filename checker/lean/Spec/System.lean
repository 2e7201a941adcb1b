/-! # Integer transition systems: terms, steps and runs -/

/-- An integer term. A formula is a term whose value is 1 where it holds, and else 0. -/
inductive Term where
  | num (n : Int)
  | var (index : Nat)
  | add (a b : Term)
  | mul (a b : Term)
  | div (a b : Term)
  | pow (a b : Term)
  | le (a b : Term)
  | eq (a b : Term)
  | ite (condition a b : Term)
  deriving DecidableEq, Ord, Hashable, Inhabited

/-- A value for each variable. -/
abbrev Valuation := Nat → Int

namespace Term

/-- Lean's `/` is SMT-LIB's `div`: the remainder is never negative. What Lean makes of a divisor 0
or a negative exponent does not matter, since no step relies on it: see `Defined`. -/
def value (ρ : Valuation) : Term → Int
  | num n => n
  | var index => ρ index
  | add a b => a.value ρ + b.value ρ
  | mul a b => a.value ρ * b.value ρ
  | div a b => a.value ρ / b.value ρ
  | pow a b => a.value ρ ^ (b.value ρ).toNat
  | le a b => if a.value ρ ≤ b.value ρ then 1 else 0
  | eq a b => if a.value ρ = b.value ρ then 1 else 0
  | ite c a b => if c.value ρ = 0 then b.value ρ else a.value ρ

def Holds (ρ : Valuation) (formula : Term) : Prop := formula.value ρ ≠ 0

def not (a : Term) : Term := ite a (num 0) (num 1)
def and (a b : Term) : Term := ite a b (num 0)
def or (a b : Term) : Term := ite a (num 1) b
def implies (a b : Term) : Term := ite a b (num 1)
def lt (a b : Term) : Term := (le b a).not
def neg (a : Term) : Term := mul (num (-1)) a
def sub (a b : Term) : Term := add a b.neg
def mod (a b : Term) : Term := sub a (mul b (div a b))
def abs (a : Term) : Term := ite (le (num 0) a) a a.neg
def all (formulas : List Term) : Term := formulas.foldr and (num 1)
def any (formulas : List Term) : Term := formulas.foldr or (num 1).not

/-- The term has its value whatever a division by 0 or a negative power may come to. -/
def Defined (ρ : Valuation) : Term → Prop
  | num _ | var _ => True
  | add a b | mul a b | le a b | eq a b => a.Defined ρ ∧ b.Defined ρ
  | div a b => a.Defined ρ ∧ b.Defined ρ ∧ b.value ρ ≠ 0
  | pow a b => a.Defined ρ ∧ b.Defined ρ ∧ 0 ≤ b.value ρ
  | ite c a b =>
    (c.Defined ρ ∧ (c.Holds ρ → a.Defined ρ) ∧ (¬c.Holds ρ → b.Defined ρ)) ∨
    (a.Defined ρ ∧ b.Defined ρ ∧ a.value ρ = b.value ρ)

/-- A term or formula that is never defined, so that nothing can rely on its value. -/
def undefined : Term := div (num 0) (num 0)

end Term

/-- `source(lhs) → target(rhs)` if `guard`. The left-hand arguments are variables. -/
structure Rule where
  source : String
  lhs : List Nat
  target : String
  rhs : List Term
  guard : Term

structure Problem where
  entry : String
  rules : List Rule

/-- A location and its arguments. -/
abbrev Configuration := String × List Int

/-- A step, whatever undefined terms may mean: some values of some rule's variables satisfy its
guard, and make its two sides `a` and `b`. -/
def Problem.Step (problem : Problem) (a b : Configuration) : Prop :=
  ∃ rule ∈ problem.rules, ∃ ρ : Valuation,
    rule.guard.Holds ρ ∧ (∀ t ∈ rule.guard :: rule.rhs, t.Defined ρ) ∧
    a = (rule.source, rule.lhs.map ρ) ∧ b = (rule.target, rule.rhs.map (Term.value ρ))

/-- All that may be a step under some meaning of undefined terms: an undefined guard holds, and an
undefined argument is any integer. Without undefined terms this is `Step`. -/
def Problem.MayStep (problem : Problem) (a b : Configuration) : Prop :=
  ∃ rule ∈ problem.rules, ∃ ρ : Valuation, ∃ result : Term × Nat → Int,
    (rule.guard.Defined ρ → rule.guard.Holds ρ) ∧
    (∀ t i, t.Defined ρ → result (t, i) = t.value ρ) ∧
    a = (rule.source, rule.lhs.map ρ) ∧ b = (rule.target, rule.rhs.zipIdx.map result)

/-- NO: there is an infinite run from the entry, with some arguments. -/
def Problem.RunsForEver (problem : Problem) : Prop :=
  ∃ run : Nat → Configuration,
    (run 0).1 = problem.entry ∧ ∀ n, problem.Step (run n) (run (n + 1))

/-- YES: there is no infinite run from the entry, with any arguments. -/
def Problem.Terminates (problem : Problem) : Prop :=
  ¬∃ run : Nat → Configuration,
    (run 0).1 = problem.entry ∧ ∀ n, problem.MayStep (run n) (run (n + 1))
