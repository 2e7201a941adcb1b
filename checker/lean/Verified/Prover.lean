import Verified.Kernel
import Verified.Verdict

/-! # From any search to a prover -/

inductive Answer where
  | impossible (reason : Nogood)
  | possible (values : Valuation)
  | undecided
  | overLimit
  deriving Inhabited

/-- It says whether a formula can hold, within some steps of work. It is not trusted. -/
abbrev Search := (work : Nat) → Formula → Answer

/-- The steps that one claim may take: a few seconds. -/
def fullWork : Nat := 30000000
/-- The steps for a claim that would only save work. -/
def quickWork : Nat := 100000

/-- There is no truth value where a division by 0 matters, or a number would be too large. -/
def Formula.truthAt (values : Valuation) : Formula → Option Bool
  | .row p => (p.term.subst fun v => .num (values v)).polynomial.constant?.map (0 ≤ ·)
  | .not f => (f.truthAt values).map (!·)
  | .ite c a b =>
    match c.truthAt values with
    | some truth => if truth then a.truthAt values else b.truthAt values
    | none => (a.truthAt values).filter (b.truthAt values = some ·)

/-- It rejects only on values for which the hypothesis holds and the claim fails. -/
def Search.prover (search : Search) (work := fullWork) : Prover := fun hypothesis claim wording => do
  claim.withinLimits
  let goal := claim.formula
  if trivial : goal.constant? = some true then
    return ⟨fun ρ _ => Term.holds_formula.mp ((Formula.holds_constant trivial ρ).mpr rfl)⟩
  else
    hypothesis.withinLimits
    let doubt := Formula.select hypothesis.formula goal.negated (.const false)
    let leftOpen := .unsupported s!"the search leaves open whether {wording}"
    match search work doubt with
    | .impossible reason =>
      if refutes : reason.refutes doubt then
        return ⟨fun ρ => by
          have := Nogood.refutes_sound (ρ := ρ) refutes
          simp [doubt, goal] at this; grind⟩
      else throw leftOpen
    | .possible values =>
      if doubt.truthAt values = some true then reject s!"it is false that {wording}" else throw leftOpen
    | .undecided => throw leftOpen
    | .overLimit => throw (.unsupported s!"the search reaches its work limit on whether {wording}")
