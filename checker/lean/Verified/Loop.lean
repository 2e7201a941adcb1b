import Verified.Run
import Verified.Term

/-! # What an accelerated loop claims -/

/-- A term for some variables. The others are untracked. -/
abbrev Update := Nat → Option Term

/-- `after` is what the update makes of `before`, wherever it says anything. -/
def Update.Fits (u : Update) (before after : Valuation) : Prop :=
  ∀ v t, u v = some t → after v = t.value before

/-- The update applied to terms, with `unknown` for the untracked variables. -/
def Update.apply (u : Update) (before unknown : Substitution) : Substitution :=
  fun v => match u v with
    | some t => t.subst before
    | none => unknown v

theorem Update.value_apply {u : Update} {before unknown : Substitution} {ρ a b}
    (fits : u.Fits a b) (ha : before.value ρ = a) (hb : unknown.value ρ = b) :
    (u.apply before unknown).value ρ = b := by
  funext v
  simp only [Substitution.value, apply]
  split
  next t h => rw [Term.value_subst, ha, fits v t h]
  exact congrFun hb v

/-- The configuration whose arguments are the first variables. -/
def configuration (location : String) (arity : Nat) (ρ : Valuation) : Configuration :=
  (location, (List.range arity).map ρ)

inductive Fact where
  | forward (formula : Term)
  | backward (formula : Term)
  | concave (term : Term)

def Fact.formula : Fact → Term
  | forward formula | backward formula => formula
  | concave term => .le (.num 0) term

/-- What must hold before the first round. -/
def Fact.atFirst : Fact → Term
  | backward _ => .num 1
  | fact => fact.formula

/-- What must hold before the last round. -/
def Fact.atLast : Fact → Term
  | forward _ => .num 1
  | fact => fact.formula

/-- Its variables are the location's arguments, then its params. In `closedForm` and `exact` they
are one higher, and variable 0 is the counter. -/
structure Loop where
  location : String
  arity : Nat
  closedForm : Update
  /-- An invariant of the counter, which says that the fractions in `closedForm` are integers. -/
  exact : Term
  facts : List Fact

/-- The closed form, by which params stay as they are. -/
def Loop.closed (l : Loop) : Update :=
  fun v => if v < l.arity then l.closedForm v else some (.var (v + 1))

/-- `τ` may be the state after `k` rounds from `σ`. -/
def Loop.After (l : Loop) (σ : Valuation) (k : Nat) (τ : Valuation) : Prop :=
  l.closed.Fits (σ.cons k) τ ∧ l.exact.Holds (σ.cons k)

/-- Under the conditions of a loop step, `n + 1` rounds are a run of the problem. -/
def Loop.Sound (l : Loop) (problem : Problem) : Prop :=
  ∀ σ n, l.After σ 0 σ → (∀ f ∈ l.facts, f.atFirst.Holds σ) →
    (∀ τ, l.After σ n τ → ∀ f ∈ l.facts, f.atLast.Holds τ) →
    ∃ τ, l.After σ (n + 1) τ ∧
      problem.Reaches (configuration l.location l.arity σ) (configuration l.location l.arity τ)
