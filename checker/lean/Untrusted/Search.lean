import Untrusted.Linear
import Verified.Prover

/-! # The search for a refutation: case splits, guided by a solution of the rows so far -/

variable {Γ : Assumptions}

/-- The cases that one entailment may take. -/
def maxCases : Nat := 20000
/-- How often one branch may split on a number rather than on a clause. -/
def maxCuts : Nat := 24
/-- The most rows whose products are all tried. -/
def maxFactors : Nat := 24

structure Case (Γ : Assumptions) where
  rows : List (Row Γ) := []
  clauses : List (Literal Γ) := []
  /-- The factors whose definitions are in, and the comparisons that are decided. -/
  seen : Std.HashSet Term := {}
  cuts : Nat := 0

instance : Inhabited (Case Γ) := ⟨{}⟩

def Case.weaken (case : Case Γ) (sign : Bool) (t : Term) : Case (Γ.and sign t) :=
  { case with
    rows := case.rows.map fun r => ⟨r.p, fun ρ h => r.sound ρ h.1⟩
    clauses := case.clauses.map fun l => ⟨l.sign, l.formula, fun ρ h => l.sound ρ h.1⟩ }

partial def Case.assume (case : Case Γ) : List (Literal Γ) → Case Γ
  | [] => case
  | literal :: pending =>
    match literal.consequence with
    | .literals parts => case.assume (parts ++ pending)
    | .cases _ => assume { case with clauses := literal :: case.clauses } pending
    | .rows rows =>
      let factors := rows.flatMap (·.p.flatMap (·.1))
      let (seen, pending) := factors.foldl (init := (case.seen, pending)) fun (seen, pending) t =>
        if t matches .var _ || seen.contains t then (seen, pending)
        else (seen.insert t, .definition t :: pending)
      assume { case with rows := rows ++ case.rows, seen := seen.insert literal.formula.not } pending

/-- Whether a formula holds if each monomial has the value that the model gives it. -/
def Model.satisfies (model : Model) : Term → Bool
  | .ite c a b => if model.satisfies c then model.satisfies a else model.satisfies b
  | .le a b => model.value a.polynomial ≤ model.value b.polynomial
  | .eq a b => model.value a.polynomial = model.value b.polynomial
  | t => model.value t.polynomial ≠ 0

def Case.undecided (case : Case Γ) : Term → Nat
  | .ite c a b => case.undecided c + case.undecided a + case.undecided b
  | .num _ => 0
  | t => if case.seen.contains t.not then 0 else 1

def Model.valuation (model : Model) : Valuation := fun v => (model.getD [.var v] 0).floor

/-- The formula `p ≥ k`. -/
def atLeast (p : Polynomial) (k : Int) : Term := .le (.num k) p.term

/-- A split that excludes a fractional solution. A row with few values, such as a remainder, is
better than an unknown, since its cases are equations. -/
def cut (model : Model) (rows : List (Row Γ)) : Option Term := do
  let (m, value) ← model.toList.find? (·.2.den ≠ 1)
  let narrow := rows.find? fun a => rows.any fun b => (a.p.plus b.p).constant?.any (· ≤ 8)
  return narrow.elim (atLeast [(m, 1)] value.ceil) (atLeast ·.p 1)

/-- A split that pins a factor of a product that has a wrong value. -/
def pin (model : Model) (rows : List (Row Γ)) : Option Term :=
  let wrong := (products rows).toList.filter fun m =>
    model.getD m 0 ≠ m.foldl (fun product t => product * model.getD [t] 0) 1
  let bounds := wrong.flatten.flatMap fun t =>
    let value := (model.getD [t] 0).floor
    [0, value, value + 1].map fun k => (Polynomial.factor t, k)
  let implied (p : Polynomial) := rows.any fun r => (p.minus r.p).constant?.any (0 ≤ ·)
  bounds.findSome? fun (p, k) =>
    if implied (p.minus (.const k)) || implied ((Polynomial.const (k - 1)).minus p) then none
    else some (atLeast p k)

/-- What to do with a case. -/
inductive Plan (Γ : Assumptions) where
  | settle (outcome : Answer Γ)
  | clause (index : Nat)
  | cut (formula : Term)

def Case.plan (case : Case Γ) (doubt : Term) : Except (Impossible Γ) (Plan Γ) := do
  let (model, rows) ← solve (squares case.rows ++ case.rows)
  let violated := case.clauses.zipIdx.filterMap fun (l, index) =>
    if model.satisfies l.formula = l.sign then none else some (case.undecided l.formula, index)
  if let first :: rest := violated then
    return .clause (rest.foldl (fun a b => if b.1 < a.1 then b else a) first).2
  if doubt.holdsAt model.valuation then return .settle (.possible model.valuation)
  let isLinear := (products rows).isEmpty
  let facts ← if isLinear then pure [] else Reduced.rows <$> eliminate { rows := case.rows }
  let (model, rows) ← if isLinear then pure (model, rows) else
    solve (productsOfRows false facts ++ productsOfRows false case.rows ++ squares rows ++ case.rows)
  if !case.clauses.isEmpty && !isLinear then return .clause 0
  if !isLinear && facts.length ≤ maxFactors then
    let all := productsOfRows true facts ++ facts
    discard <| solve (squares all ++ all)
  match if case.cuts < maxCuts then cut model rows <|> pin model rows else none with
  | some formula => return .cut formula
  | none => return if case.clauses.isEmpty then .settle .undecided else .clause 0

/-- The state is the number of cases that may still be taken. -/
partial def search {Γ : Assumptions} (doubt : Term) (case : Case Γ) : StateM Nat (Answer Γ) := do
  if (← modifyGet fun left => (left, left - 1)) = 0 then return .undecided
  let split (t : Term) (side : ∀ sign, Case (Γ.and sign t)) : StateM Nat (Answer Γ) := do
    let explore sign := search doubt ((side sign).assume [.assumed sign t])
    match ← explore false with
    | .possible values => return .possible values
    | .undecided => return .undecided
    | .impossible no =>
      match ← explore true with
      | .possible values => return .possible values
      | .undecided => return .undecided
      | .impossible yes => return .impossible (yes.split no)
  match case.plan doubt with
  | .error proof => return .impossible proof
  | .ok (.settle outcome) => return outcome
  | .ok (.cut t) => split t ({ case with cuts := case.cuts + 1 }.weaken · t)
  | .ok (.clause index) =>
    let some clause := case.clauses[index]? | return .undecided
    let others := { case with clauses := case.clauses.eraseIdx index }
    split clause.pivot fun sign => (others.weaken sign clause.pivot).assume [clause.given sign]

def searchByCases : Search := fun doubt =>
  let start : Literal (doubt.Holds ·) := ⟨true, doubt, fun _ h => by simp [h]⟩
  (search doubt (Case.assume {} [start])).run' maxCases |>.run
