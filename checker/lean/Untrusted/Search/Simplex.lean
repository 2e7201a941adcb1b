import Std.Data.HashMap.Basic
import Untrusted.Search.Sparse
import Verified.Formula

/-! # Simplex over the rationals, with bounds that can be taken back

This is the method of Dutertre and de Moura. A *column* is a monomial, or a sum of monomials that
some row bounds. -/

structure Column where
  polynomial : Polynomial
  /-- The same sum, over the columns of its monomials. -/
  form : Sparse
  deriving Inhabited

/-- The entries times their columns sum to 0. That of the basic column is `-denominator`. -/
structure Line where
  entries : Sparse
  denominator : Int
  /-- The value of the basic column, times the denominator. -/
  numerator : Int

inductive Place where
  /-- A sum without bounds needs no line. -/
  | absent
  | nonBasic (value : Int)
  | basic (line : Line)
  deriving Inhabited

structure Bound where
  limit : Int
  /-- The caller's number for the row. -/
  reason : Nat

/-- Reasons, with factors that make their rows sum to a negative constant. -/
abbrev Farkas := List (Nat × Nat)

structure Simplex where
  indices : Std.HashMap Polynomial Nat := {}
  columns : Array Column := #[]
  places : Array Place := #[]
  /-- The lower and the upper bound of each column in turn. -/
  bounds : Array (Option Bound) := #[]
  /-- The time of each change to `bounds`, with the index and the old value. -/
  changes : Array (Nat × Nat × Option Bound) := #[]
  conflict : Option Farkas := none
  work : Nat := 0
  deriving Inhabited

/-- The row `p ≥ 0` as a bound on a sum: whether it is an upper one, the sum, and the limit. -/
def Polynomial.asBound (p : Polynomial) : Bool × Polynomial × Int :=
  let (c, sum) := p.splitConstant
  if sum.head?.any (·.2 < 0) then (true, sum.scale (-1), c) else (false, sum, -c)

namespace Simplex

def slot (x : Nat) (isUpper : Bool) : Nat := 2 * x + isUpper.toNat
def bound (s : Simplex) (x : Nat) (isUpper : Bool) : Option Bound := s.bounds[slot x isUpper]!
def isBounded (s : Simplex) (x : Nat) : Bool := (s.bound x false).isSome || (s.bound x true).isSome
def isMonomial (s : Simplex) (x : Nat) : Bool := s.columns[x]!.polynomial matches [(_, 1)]

def width (s : Simplex) (x : Nat) : Option Nat :=
  return ((← s.bound x true).limit - (← s.bound x false).limit).toNat

/-- Whether `a` is on the wrong side of a bound at `b`. -/
def beyond (isUpper : Bool) (a b : Int) : Bool := if isUpper then b < a else a < b

/-- Whether a bound follows from the one that the column has. -/
def implies (s : Simplex) (x : Nat) (isUpper : Bool) (limit : Int) : Bool :=
  (s.bound x isUpper).any (!beyond isUpper ·.limit limit)

/-- The column of a sum, which is added if it is new. -/
partial def column (s : Simplex) (sum : Polynomial) : Nat × Simplex :=
  let add (s : Simplex) (form : Sparse) (place : Place) :=
    let x := s.columns.size
    (x, { s with
      indices := s.indices.insert sum x, columns := s.columns.push ⟨sum, form⟩
      places := s.places.push place, bounds := (s.bounds.push none).push none })
  match s.indices[sum]?, sum with
  | some x, _ => (x, s)
  | none, [(_, 1)] => add s #[(s.columns.size, 1)] (.nonBasic 0)
  | none, _ =>
    let (form, s) := sum.foldl (init := (#[], s)) fun ((form : Sparse), s) (m, c) =>
      let (x, s) := s.column [(m, 1)]
      (form.push (x, c), s)
    add s (form.qsort (·.1 < ·.1)) .absent

partial def value (s : Simplex) (x : Nat) : Rat :=
  match s.places[x]! with
  | .nonBasic value => value
  | .basic line => mkRat line.numerator line.denominator.toNat
  | .absent => s.columns[x]!.form.foldl (fun sum (y, c) => sum + (c : Rat) * s.value y) 0

def setLine (s : Simplex) (x : Nat) (entries : Sparse) : Simplex :=
  let entries : Sparse := if entries.entry x < 0 then entries else entries.map fun (y, c) => (y, -c)
  let numerator := entries.foldl (init := 0) fun sum (y, c) =>
    match s.places[y]! with
    | .nonBasic value => if y = x || value = 0 then sum else sum + c * value
    | _ => sum
  { s with
    places := s.places.set! x (.basic ⟨entries, -entries.entry x, numerator⟩)
    work := s.work + entries.weight }

def addLine (s : Simplex) (x : Nat) : Simplex :=
  let form := s.columns[x]!.form
  let (entries, work) := form.foldl (init := (form.push (x, -1), 0)) fun ((entries : Sparse), work) (y, _) =>
    match s.places[y]! with
    | .basic line => (entries.eliminate line.entries y, work + entries.weight)
    | _ => (entries, work)
  setLine { s with work := s.work + work } x entries

/-- Changes each line in which `x` occurs, and drops those that are not needed any more. -/
@[inline] def forLinesWith (s : Simplex) (x : Nat) (change : Simplex → Nat → Line → Int → Simplex) :
    Simplex :=
  let count := s.places.size
  count.fold (init := { s with work := s.work + count / 8 }) fun y _ s =>
    match s.places[y]! with
    | .basic line =>
      let c := line.entries.entry x
      if c = 0 || y = x then s
      else if s.isBounded y || s.isMonomial y then change s y line c
      else { s with places := s.places.set! y .absent }
    | _ => s

def move (s : Simplex) (x : Nat) (old new : Int) : Simplex :=
  forLinesWith { s with places := s.places.set! x (.nonBasic new) } x fun s y line c =>
    let numerator := line.numerator + c * (new - old)
    { s with places := s.places.set! y (.basic { line with numerator }) }

/-- Adds a bound, which `retract time` takes back. -/
def assume (s : Simplex) (x : Nat) (isUpper : Bool) (new : Bound) (time := 0) : Simplex :=
  if s.conflict.isSome || s.implies x isUpper new.limit then s else
  match (s.bound x !isUpper).filter (beyond isUpper ·.limit new.limit) with
  | some other => { s with conflict := [(new.reason, 1), (other.reason, 1)] }
  | none =>
    let (index, old) := (slot x isUpper, s.bound x isUpper)
    let s := { s with bounds := s.bounds.set! index new, changes := s.changes.push (time, index, old) }
    match s.places[x]! with
    | .absent => s.addLine x
    | .nonBasic value => if beyond isUpper value new.limit then s.move x value new.limit else s
    | .basic _ => s

partial def retract (s : Simplex) (time : Nat) : Simplex :=
  match s.changes.back?.filter (time ≤ ·.1) with
  | some (_, index, old) =>
    retract { s with bounds := s.bounds.set! index old, changes := s.changes.pop } time
  | none => { s with conflict := none }

/-- A basic column that is outside a bound. -/
structure Violation where
  column : Nat
  line : Line
  isUpper : Bool
  limit : Int

@[inline] def violation (s : Simplex) (x : Nat) : Option Violation := do
  let .basic line := s.places[x]! | none
  let side isUpper : Option Violation := do
    let { limit, .. } ← s.bound x isUpper
    guard (beyond isUpper line.numerator (limit * line.denominator))
    return ⟨x, line, isUpper, limit⟩
  side false <|> side true

/-- Whether the column with the entry `c` must rise to help. -/
def Violation.needsRise (v : Violation) (c : Int) : Bool := (c > 0) != v.isUpper

/-- The entries whose columns can move so as to mend a violation. -/
def helpers (s : Simplex) (v : Violation) : Sparse :=
  v.line.entries.filter fun (y, c) =>
    match s.places[y]! with
    | .nonBasic value => (s.bound y (v.needsRise c)).all (·.limit ≠ value)
    | _ => false

/-- The size of `a / b`, for numbers of any length. -/
def ratio (a b : Int) : Float :=
  let shift := b.natAbs.log2 - 24
  (a.natAbs >>> shift).toFloat / (b.natAbs >>> shift).toFloat

/-- The distance to the bound, roughly. -/
def Violation.size (v : Violation) : Float :=
  let length := v.line.entries.foldl (fun sum (_, c) => sum + (ratio c v.line.denominator) ^ 2) 0
  ratio (v.line.numerator - v.limit * v.line.denominator) v.line.denominator / length.sqrt

/-- The reduced costs of a made-up objective. They only steer, so rounding does no harm. -/
abbrev Costs := Std.HashMap Nat Float

def cost (s : Simplex) (costs : Costs) (y : Nat) : Float :=
  costs[y]?.getD (if s.isBounded y then 1 + (y * y % 17).toFloat / 17 else 0)

/-- The dual simplex's ratio test: the helper that costs least, and the costs after its pivot. -/
def cheapest (s : Simplex) (v : Violation) (helpers : Sparse) (costs : Costs) : Nat × Costs :=
  let share (c : Int) := ratio c v.line.denominator
  let prices := helpers.map fun (y, c) => (y, s.cost costs y / share c)
  let (chosen, price) := (prices.getMax? (·.2 > ·.2)).get!
  let costs := v.line.entries.foldl (init := costs) fun costs (y, c) =>
    let change := if helpers.entry y = 0 then price * share c else -price * share c
    costs.insert y (if y = v.column then price else s.cost costs y + change)
  (chosen, costs)

def pivot (s : Simplex) (v : Violation) (y : Nat) : Simplex :=
  let s := { s with places := (s.places.set! v.column (.nonBasic v.limit)).set! y .absent }
  let s := s.forLinesWith y fun s x line _ => s.setLine x (line.entries.eliminate v.line.entries y)
  s.setLine y v.line.entries

/-- Moves all columns within their bounds, unless it finds a conflict or passes `mostWork`. After
`patience` pivots it takes Bland's rule, which is slow but ends. -/
partial def solve (s : Simplex) (mostWork : Nat) (patience := 20 + 4 * s.changes.size)
    (costs : Costs := {}) : Simplex :=
  if s.conflict.isSome || s.work > mostWork then s else
  let violations := s.places.size.fold (init := #[]) fun x _ found =>
    (s.violation x).elim found fun v => found.push (v, s.helpers v)
  let work := violations.foldl (· + ·.1.line.entries.size / 2) (s.places.size / 8)
  let s := { s with work := s.work + work }
  match violations.find? (·.2.isEmpty), violations[0]? with
  | _, none => s
  | some (v, _), _ =>
    { s with conflict := some <| v.line.entries.toList.filterMap fun (y, c) =>
      (s.bound y (v.needsRise c)).map (·.reason, c.natAbs) }
  | none, some first =>
    if patience = 0 then (s.pivot first.1 first.2[0]!.1).solve mostWork 0 else
    let sized := violations.map fun v => (if violations.size = 1 then 0 else v.1.size, v)
    let (v, helpers) := (sized.getMax? (·.1 < ·.1)).elim first (·.2)
    let (y, costs) := s.cheapest v helpers costs
    (s.pivot v y).solve mostWork (patience - 1) costs

/-- The monomials, with their columns. -/
def monomials (s : Simplex) : List (Monomial × Nat) :=
  s.columns.toList.zipIdx.filterMap fun
    | (⟨[(m, 1)], _⟩, x) => some (m, x)
    | _ => none

/-- The values of the variables, given those of the columns. -/
def valuation (s : Simplex) (value : Nat → Rat) : Std.HashMap Nat Int :=
  s.monomials.foldl (init := {}) fun
    | table, ([.var v], x) => table.insert v (value x).floor
    | table, _ => table

/-- Whether the bounds show neither `p ≥ 0` nor the opposite. -/
def leavesOpen (s : Simplex) (p : Polynomial) : Bool :=
  let isShown (p : Polynomial) :=
    let (isUpper, sum, limit) := p.tightened.asBound
    sum.isEmpty || s.indices[sum]?.any (s.implies · isUpper limit)
  !isShown p && !isShown p.complement

end Simplex
