import Untrusted.Search.Simplex
import Untrusted.Search.Trail
import Verified.Truths

/-! # A trail and a simplex that work together on one formula

It decides only what the simplex's point gets wrong, so clauses that play no part cost little. -/

/-- What a key stands for. -/
inductive Meaning where
  | truth
  /-- The row `p`, which is `column ≥ limit`. -/
  | bound (column : Nat) (limit : Int) (p : Polynomial)
  | gate (condition a b : Code)
  deriving Inhabited

structure Solver where
  mostWork : Nat
  trail : Trail := {}
  simplex : Simplex := {}
  meanings : Array Meaning := #[]
  /-- The limit and the key of each row on a column. -/
  rowsOn : Std.HashMap Nat (List (Int × Nat)) := {}
  /-- The key of each `ite`, by its parts. -/
  gates : Std.HashMap (Code × Code × Code) Nat := {}
  /-- Each assumed `ite` whose condition was open at that time, with its position on the trail. -/
  agenda : Array (Nat × Code) := #[]
  /-- The factors that are no variables. -/
  factors : Std.HashSet Term := {}
  /-- They wait until no decision is in force. -/
  truths : List Truth := []
  /-- How many entries of the trail the simplex has seen. -/
  passedOn : Nat := 0
  /-- Work done outside the trail and the simplex. -/
  otherWork : Nat := 0
  deriving Inhabited

/-- The proof that rows, times these factors, sum to a negative constant. -/
def farkasProof (rows : List (Row × Nat)) : Nogood :=
  (rows.foldl (fun (sum : Row) (row, k) => sum.plus (row.scale k)) .zero).absurd?.getD .trivial

@[noinline] def farkasClause (rows : List (Code × Polynomial × Nat)) : Clause :=
  ⟨(rows.map (·.1)).toArray, .mk fun _ =>
    farkasProof (rows.map fun (l, p, k) => (.assumed l.key l.sign p, k))⟩

namespace Solver

def work (s : Solver) : Nat := s.trail.work + s.simplex.work + s.otherWork
def spend (s : Solver) (steps : Nat) : Solver := { s with otherWork := s.otherWork + steps }
def workLeft (s : Solver) : Nat := s.mostWork - s.work

def polynomial (s : Solver) (l : Code) : Polynomial :=
  if let .bound _ _ p := s.meanings[l.key]! then p else []

def addKey (s : Solver) (meaning : Meaning) : Nat × Solver :=
  (s.meanings.size, { s with meanings := s.meanings.push meaning, trail := s.trail.addKey })

def add (s : Solver) (nogood : Nogood) : Solver := { s with trail := s.trail.add nogood.clause }

/-- Key 0 is the formula that always holds. -/
def new (mostWork : Nat) : Solver := (addKey { mostWork } .truth).2.add .trivial

def noteFactor (s : Solver) (t : Term) : Solver :=
  if t matches .var _ || s.factors.contains t then s
  else { s with factors := s.factors.insert t, truths := .definition t :: s.truths }

/-- The literal of a formula. Equal formulas get one key. -/
def encode (s : Solver) : Formula → Code × Solver
  | .row [] => (0, s)
  | .not f => (s.encode f).map Code.not id
  | .row p =>
    let (_, sum, limit) := p.asBound
    let (x, simplex) := s.simplex.column sum
    let s := { s with simplex }
    let known := s.rowsOn.getD x []
    match known.lookup limit with
    | some key => (.of key true, s)
    | none =>
      let (key, s) := s.addKey (.bound x limit p)
      let s := { s with rowsOn := s.rowsOn.insert x ((limit, key) :: known) }
      (.of key true, sum.foldl (fun s (m, _) => m.foldl noteFactor s) s)
  | whole@same:(.ite c a b) =>
    let (lc, s) := s.encode c
    let (la, s) := s.encode a
    let (lb, s) := s.encode b
    match s.gates[(lc, la, lb)]? with
    | some key => (.of key true, s)
    | none =>
      let (key, s) := s.addKey (.gate lc la lb)
      let s := { s with gates := s.gates.insert (lc, la, lb) key }
      let isNeeded (n : Nogood) := !n.literals.any fun l => l.key = 0 && !l.sign
      let nogoods := Nogood.ofIte key lc.key la.key lb.key c a b whole same
      (.of key true, (nogoods.filter isNeeded).foldl add (s.spend 10))

def followTrail (s : Solver) : Solver :=
  let passedOn := min s.passedOn s.trail.propagated
  { s with passedOn, simplex := s.simplex.retract passedOn, agenda := s.agenda.popWhile (passedOn ≤ ·.1) }

def restart (s : Solver) : Solver := followTrail { s with trail := s.trail.returnTo 0 }

def decide (s : Solver) (l : Code) : Solver :=
  if s.trail.isOpen l then { s with trail := s.trail.decide l } else s

/-- Gives the simplex a literal, and assumes the rows on the same column that follow from it. -/
def passOn (s : Solver) (l : Code) : Solver :=
  let time := s.passedOn
  let s := { s with passedOn := time + 1 }
  match s.meanings[l.key]! with
  | .bound x limit p =>
    let (isUpper, limit) := if l.sign then (false, limit) else (true, limit - 1)
    if s.simplex.implies x isUpper limit then s else
    let others := s.rowsOn.getD x []
    let s := { s with simplex := s.simplex.assume x isUpper ⟨limit, l⟩ time }
    others.foldl (init := s.spend (1 + others.length / 4)) fun s (other, key) =>
      let implied := Code.of key l.sign
      if (other ≤ limit) != l.sign || !s.trail.isOpen implied then s else
      let reason := farkasClause [(l, p, 1), (implied.not, s.polynomial implied, 1)]
      { s with trail := s.trail.assume implied reason }
  | .gate c _ _ => if s.trail.isOpen c then { s with agenda := s.agenda.push (time, l) } else s
  | .truth => s

/-- Learns from conflicts until none is left, or no work. The exception is the refutation. -/
partial def settle (s : Solver) (withPivots := true) : Except Nogood Solver := do
  let s := { s with trail := s.trail.propagate }
  let arithmetic := s.simplex.conflict.map fun sum =>
    farkasClause (sum.map fun (l, k) => (l, s.polynomial l, k))
  if let some conflict := s.trail.conflict <|> arithmetic then
    (followTrail { s with trail := ← s.trail.learn conflict }).settle withPivots
  else if s.workLeft = 0 then return s
  else if let some l := s.trail.entries[s.passedOn]? then (s.passOn l).settle withPivots
  else if let truth :: truths := s.truths then
    let (l, s) := (restart { s with truths }).encode truth.formula
    (s.add (truth.nogood l.key)).settle withPivots
  else if !withPivots then return s
  else
    let most := s.simplex.work + s.workLeft
    let s := { s with simplex := s.simplex.solve most }
    if s.simplex.conflict.isSome then s.settle else return s

/-- Starts again, and learns the rows that hold in every case, as `x ≤ 1` does where `x` is 0 or 1.
A sum of many such unknowns needs no cases then. -/
def probe (s : Solver) : Except Nogood Solver := do
  let count := 2 * s.meanings.size
  let mut s ← s.restart.settle false
  for l in [0:count] do
    if s.meanings[Code.key l]! matches .bound .. && s.workLeft > 0 then
      s := (← (s.decide l).settle false).restart
  return s

/-- Whether a literal is assumed, or else holds at the simplex's point. -/
partial def holdsNow (s : Solver) (l : Code) : Bool :=
  if !s.trail.isOpen l then s.trail.holds l else
  l.sign == match s.meanings[l.key]! with
    | .truth => true
    | .bound x limit _ => (limit : Rat) ≤ s.simplex.value x
    | .gate c a b => if s.holdsNow c then s.holdsNow a else s.holdsNow b

/-- For an assumed `ite` whose parts do not yet make it hold: the side of its condition to take. -/
def wish (s : Solver) (l : Code) (evenIfMet : Bool) : Option Code := do
  let .gate c a b := s.meanings[l.key]! | none
  let (a, b) := if l.sign then (a, b) else (a.not, b.not)
  guard (s.trail.isOpen c && !(s.trail.holds a && s.trail.holds b))
  let (now, branch) := if s.holdsNow c then (c, a) else (c.not, b)
  if s.holdsNow branch then guard evenIfMet; now
  else if s.trail.holds a then c else if s.trail.holds b then c.not else now

/-- The next decision. The first goes into the goal, which has the highest keys, so that its
conjuncts are tried one at a time. After that, parts of recent conflicts go first. -/
def choice (s : Solver) (evenIfMet : Bool) : Option Code :=
  let isFirst := s.trail.level = 0
  let urgency (l : Code) : Nat :=
    match s.meanings[l.key]! with
    | .gate c _ _ =>
      let recency := max s.trail.lastConflicts[l.key]! s.trail.lastConflicts[c.key]!
      l.key + if isFirst then 0 else recency * s.meanings.size
    | _ => 0
  Prod.snd <| s.agenda.foldr (init := (0, none)) fun (_, l) best =>
    if urgency l ≤ best.1 then best else (s.wish l (evenIfMet || isFirst)).elim best (urgency l, ·)

/-- The strongest rows that are assumed. -/
def rows (s : Solver) : List Row :=
  s.simplex.bounds.toList.filterMap <| Option.map fun { reason := (l : Code), .. } =>
    .assumed l.key l.sign (s.polynomial l)

end Solver
