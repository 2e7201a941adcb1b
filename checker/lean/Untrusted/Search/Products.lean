import Untrusted.Search.Lemmas
import Untrusted.Search.Solver

/-! # What to do when the rows have a solution only if products are taken for unknowns -/

/-- A value for each monomial. One that is not listed has that of its factors, or 0. -/
abbrev Model := Std.HashMap Monomial Rat

namespace Model

def ofFactors (model : Model) (m : Monomial) : Rat :=
  m.foldl (fun product t => product * model.getD [t] 0) 1

def value (model : Model) (p : Polynomial) : Rat :=
  p.foldl (fun sum (m, c) => sum + (c : Rat) * (model[m]?.getD (model.ofFactors m))) 0

def valuation (model : Model) : Valuation := fun v => (model.getD [.var v] 0).floor

end Model

def Simplex.model (s : Simplex) : Model := .ofList (s.monomials.map fun (m, x) => (m, s.value x))

/-- A simplex of its own for the assumed rows and their lemmas, so that these leave no trace. -/
structure Relaxation where
  simplex : Simplex := {}
  /-- Each is the reason of its index. -/
  rows : Array Row := #[]
  /-- Lemmas that no point has broken yet. -/
  spare : List Row := []
  deriving Inhabited

def Relaxation.assume (r : Relaxation) (row : Row) : Relaxation :=
  let (isUpper, sum, limit) := row.p.asBound
  let (x, simplex) := r.simplex.column sum
  { r with simplex := simplex.assume x isUpper ⟨limit, r.rows.size⟩, rows := r.rows.push row }

/-- Takes in broken lemmas, a few at a time, until the point breaks none. -/
partial def Relaxation.solve (r : Relaxation) (mostWork : Nat) : Except Nogood Relaxation := do
  let r := { r with simplex := r.simplex.solve mostWork }
  if let some sum := r.simplex.conflict then throw (farkasProof (sum.map fun (i, k) => (r.rows[i]!, k)))
  let model := r.simplex.model
  let (broken, spare) := r.spare.partition (model.value ·.p < 0)
  if broken.isEmpty || r.simplex.work > mostWork then return r
  let work := r.spare.foldl (· + 3 * ·.p.length) r.simplex.work
  let (now, later) := (broken.mergeSort (·.p.length ≤ ·.p.length)).splitAt 16
  let r := { r with spare := later ++ spare, simplex := { r.simplex with work } }
  (now.foldl assume r).solve mostWork

def Relaxation.withLemmas (r : Relaxation) (lemmas : List Row) (rewrites : Array Rewrite)
    (mostWork : Nat) : Except Nogood Relaxation := do
  let lemmas ← lemmas.mapM fun row => (rewrites.foldl (·.rewritten ·) row).checked
  let work := lemmas.foldl (· + (10 + rewrites.size / 4) * ·.p.length) r.simplex.work
  solve { r with spare := lemmas ++ r.spare, simplex := { r.simplex with work } } mostWork

/-- The point that is left when the lemmas do not refute the rows. -/
structure Relaxed where
  model : Model
  /-- With the equations substituted. -/
  rows : List Row
  /-- The products to which it gives a wrong value. -/
  wrong : List Monomial
  work : Nat

/-- Substitutes the equations, and tries the cheap lemmas and then the costly ones. -/
def relax (given : List Row) (mostWork : Nat) : Except Nogood Relaxed := do
  let { rows, rewrites } ← Reduced.substituted { rows := given }
  let mut r ← (rows.foldl Relaxation.assume {}).solve mostWork
  -- The subject of an equation may be a product that the rows now lack.
  let subjects := rewrites.toList.filter (·.subject.length > 1)
  let basis := subjects.flatMap (fun s => [1, -1].map (s.equation.row <| .const ·)) ++ rows
  let wrong (r : Relaxation) :=
    let model := r.simplex.model
    (products basis).toList.filter fun m => model[m]?.all (· ≠ model.ofFactors m)
  let cheap (rows : List Row) := squares rows ++ productsOfBounds rows ++ familiarProducts rows
  let stages : List (Unit → List Row) :=
    [fun _ => cheap basis,
      fun _ => if rewrites.isEmpty then [] else cheap given,
      fun _ => allProducts basis]
  for lemmas in stages do
    unless (wrong r).isEmpty do r ← r.withLemmas (lemmas ()) rewrites mostWork
  let model := rewrites.foldr (init := r.simplex.model) fun { equation, subject, coefficient } model =>
    model.insert subject (-model.value (equation.p.filter (·.1 ≠ subject)) / (coefficient : Rat))
  return ⟨model, basis, wrong r, r.simplex.work + (20 + rewrites.size) * given.length⟩

/-- The rows that hold `p` at its value, rounded down. -/
def pinned (p : Polynomial) (value : Rat) : List Polynomial :=
  let above := p.minus (.const value.floor)
  [above, above.scale (-1)]

/-- The rows that give `p` the sign of its value. -/
def Model.signed (model : Model) (p : Polynomial) : List Polynomial :=
  [p, p.minus (.const 1)].map fun above => if 0 ≤ model.value above then above else above.complement

/-- The linear sums that a row multiplies by one factor, such as `x - q` in `x * y - q * y`. -/
def Polynomial.cofactors (p : Polynomial) : List Polynomial :=
  (p.flatMap fun (m, _) => if m.length = 2 then m else []).eraseDups.filterMap fun t =>
    let sum := p.foldl (init := []) fun (sum : Polynomial) (m, c) =>
      (m.without? [t]).elim sum fun others => sum.plus [(others, c)]
    if sum.degree = 1 && sum.splitConstant.2.length > 1 then some sum else none

/-- The most cases that remainders may split the search into. -/
def mostRemainderCases : Nat := 512

/-- The rows that fix the remainders of the variables in products, by a number that looks like a
modulus: a coefficient in a sum with products that is bounded from both sides, or else a divisor. -/
def Solver.remainders (s : Solver) : List Polynomial :=
  let sums := s.simplex.columns.toList.zipIdx.filterMap fun (column, x) =>
    (s.simplex.width x).map fun _ => column.polynomial
  let moduli (isChosen : Polynomial → Monomial → Bool) := sums.flatMap fun sum =>
    sum.filterMap fun (m, c) => if isChosen sum m && c.natAbs > 1 then some c.natAbs else none
  let near := moduli fun sum m => sum.degree > 1 && m.length = 1
  let all := if near.isEmpty then moduli fun _ m => m matches [.div ..] else near
  let modulus := (all.mergeSort).foldl (fun m k => if m.lcm k ≤ 64 then m.lcm k else m) 1
  let isPart (t : Term) := t matches .div _ (.num _)
  let products := (sums ++ s.rows.map (·.p)).flatMap fun sum => (sum.map (·.1)).filter (·.length > 1)
  let factors := products.flatten.eraseDups.filter (!isPart ·)
  let count := (List.range 10).countP fun n => modulus ^ (n + 1) ≤ mostRemainderCases
  if modulus = 1 then [] else (factors.take count).filterMap fun t =>
    let atMost (k : Nat) := ((Term.num k).sub (t.mod (.num modulus))).polynomial
    let rows := (List.range modulus).map atMost
    rows.find? s.simplex.leavesOpen

/-- The first group that has rows which the bounds leave open. -/
def Solver.firstOpen (s : Solver) (groups : List (List Polynomial)) : List Polynomial :=
  ((groups.map (·.filter s.simplex.leavesOpen)).find? (!·.isEmpty)).getD []

/-- Decisions on the signs of factors. -/
def Solver.signs (s : Solver) (relaxed : Relaxed) : List Polynomial :=
  let { model, rows, wrong, .. } := relaxed
  s.firstOpen [(wrong.flatten.eraseDups.map .factor).flatMap model.signed,
    (rows.flatMap (·.p.cofactors)).flatMap model.signed]

/-- Decisions that hold one factor at its value. One with few values is taken first. -/
def Solver.pins (s : Solver) (relaxed : Relaxed) : List Polynomial :=
  let width (t : Term) := s.simplex.indices[Polynomial.factor t]?.bind s.simplex.width
  let narrowFirst (products : List Monomial) := products.flatten.eraseDups.mergeSort fun a b =>
    (width b).all fun b => (width a).any (· ≤ b)
  let all := (s.simplex.monomials.map (·.1)).filter (·.length > 1)
  s.firstOpen <| (narrowFirst relaxed.wrong ++ narrowFirst all).map fun t =>
    pinned (.factor t) (relaxed.model.getD [t] 0)

/-- The highest exponent for which a power of this base is worked out. -/
def mostExponent : Term → Nat
  | .num _ => 1024
  | _ => 6

/-- Relations between powers of one base, and the value of each power at the model's exponent. Each
is given as the arguments of `Truth.powers`. -/
def Solver.powerRelations (s : Solver) (model : Model) : List (Term × Term × Term × Nat) :=
  let powers := s.factors.toList.filterMap fun | .pow a b => some (a, b) | _ => none
  let small (base : Term) (n : Int) := if 0 ≤ n && n ≤ mostExponent base then some n.toNat else none
  let pairs := powers.flatMap fun (base, high) => powers.filterMap fun (other, low) => do
    guard (base = other && low ≠ high)
    return (base, low, high, ← small base (← (high.sub low).polynomial.constant?))
  pairs ++ powers.filterMap fun (base, exponent) => do
    return (base, .num 0, exponent, ← small base (model.value exponent.polynomial).floor)
