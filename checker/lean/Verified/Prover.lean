import Verified.Kernel
import Verified.Verdict

/-! # From any search to a prover -/

inductive Answer (Γ : Assumptions) where
  | impossible (proof : Impossible Γ)
  | possible (values : Valuation)
  | undecided
  deriving Inhabited

/-- It says whether a formula can hold. It is not trusted. -/
abbrev Search := (doubt : Term) → Answer (doubt.Holds ·)

/-- The formula holds for these values, and the numbers on the way are not too large. -/
def Term.holdsAt (t : Term) (values : Valuation) : Bool :=
  (t.subst fun v => .num (values v)).polynomial.constant?.any (· ≠ 0)

/-- It rejects only on values for which the hypothesis holds and the claim fails. -/
def Search.prover (search : Search) : Prover := fun hypothesis claim wording => do
  claim.withinLimits
  let goal := claim.normal
  if trivial : goal = .num 1 then
    return ⟨fun ρ _ => Term.holds_normal.mp (by show goal.Holds ρ; simp [trivial])⟩
  else
    hypothesis.withinLimits
    let doubt := hypothesis.normal.and goal.not
    let leftOpen := .unsupported s!"the search leaves open whether {wording}"
    match search doubt with
    | .impossible proof => return ⟨fun ρ => by simpa [doubt, goal] using proof.sound ρ⟩
    | .possible values =>
      if doubt.holdsAt values then reject s!"it is false that {wording}" else throw leftOpen
    | .undecided => throw leftOpen
