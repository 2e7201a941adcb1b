import Untrusted.Search.Lattice
import Untrusted.Search.Products
import Verified.Prover

/-! # The search for a refutation or for values: which technique has the next turn -/

/-- Non-linear arithmetic is undecidable, so its rules get this many rounds, -/
def mostRounds : Nat := 400
/-- and this much work. -/
def Solver.mostWorkOnProducts (s : Solver) : Nat := s.mostWork / 6
/-- How many splits on fractions may come between two such rounds. -/
def splitsPerRound : Nat := 4
/-- How many values of powers are tried. -/
def mostPowers : Nat := 64

structure Progress where
  doubt : Formula
  /-- The number of conflicts after which it pays to try each row on its own. -/
  nextProbe : Nat := 40
  splits : Nat := 0
  /-- Up to this count, splits go before products. They must not keep cases waiting. -/
  splitsDue : Nat := 0
  rounds : Nat := 0
  workOnProducts : Nat := 0
  /-- The lemmas have failed without remainders, so they need not be tried that way again. -/
  isByRemainders : Bool := false
  powers : Std.HashSet (Term × Term × Term × Nat) := {}
  /-- Rows that are to be decided, unless a conflict comes first. -/
  wishes : List Polynomial := []
  /-- The number of conflicts when they were wished for. -/
  wishedAt : Nat := 0
  deriving Inhabited

/-- The exception ends the search. -/
abbrev Turn := Except Answer (Solver × Progress)

namespace Progress

def tryValues (p : Progress) (values : Valuation) : Except Answer Unit :=
  if p.doubt.truthAt values = some true then throw (.possible values) else pure ()

def tryPoint (p : Progress) (s : Simplex) (value : Nat → Rat) : Except Answer Unit :=
  let table := s.valuation value
  p.tryValues (table.getD · 0)

def wish (p : Progress) (s : Solver) (wishes : List Polynomial) : Turn :=
  pure (s, { p with wishes, wishedAt := s.trail.conflicts })

def splitFraction (p : Progress) (s : Solver) (split : Split) : Turn := do
  if let some guess := split.guess then p.tryPoint s.simplex (guess[·]!)
  wish { p with splits := p.splits + 1 } (s.spend split.work) [split.row]

/-- One round of the rules for products and powers. -/
def refineProducts (p : Progress) (s : Solver) : Turn := do
  let p := { p with rounds := p.rounds + 1 }
  match relax s.rows (s.mostWorkOnProducts - p.workOnProducts) with
  | .error nogood =>
    let work := 200 * s.simplex.columns.size
    let s := { s with trail := { s.trail with conflict := nogood.clause } }
    return (s, { p with workOnProducts := p.workOnProducts + work })
  | .ok relaxed =>
    p.tryValues relaxed.model.valuation
    let p := { p with workOnProducts := p.workOnProducts + relaxed.work }
    -- From the second round on, all clauses are decided: one that holds by luck may have what is lacking.
    if p.rounds = 1 then return (s, { p with splitsDue := 4 * splitsPerRound })
    let powers := (s.powerRelations relaxed.model).filter (!p.powers.contains ·)
    if !powers.isEmpty && p.powers.size < mostPowers then
      let truths := powers.map fun (base, low, high, n) => Truth.powers base low high n
      return ({ s with truths }, { p with powers := p.powers.insertMany powers })
    if let rows@(_ :: _) := s.remainders then return ← wish { p with isByRemainders := true } s rows
    if let rows@(_ :: _) := s.signs relaxed then return ← p.wish s rows
    let p := { p with splitsDue := p.splits + splitsPerRound }
    match s.pins relaxed with
    | [] => (s.simplex.split? p.splits).elim (throw .undecided) (p.splitFraction s)
    | rows => p.wish s rows

/-- The point meets all rows and clauses, but it may have fractions, or products that are wrong. -/
def refine (p : Progress) (s : Solver) : Turn := do
  p.tryPoint s.simplex s.simplex.value
  let s := s.spend (10 * s.meanings.size)
  let isLinear := s.simplex.monomials.all fun (m, _) => m.length = 1 && !(m matches [.pow ..])
  if isLinear || p.splits < p.splitsDue then
    if let some split := s.simplex.split? p.splits then return ← p.splitFraction s split
  if isLinear || p.rounds ≥ mostRounds || p.workOnProducts ≥ s.mostWorkOnProducts then throw .undecided
  match if p.isByRemainders then s.remainders else [] with
  | [] => p.refineProducts s
  | rows => p.wish s rows

def turn (p : Progress) (s : Solver) : Turn := do
  let s ← s.settle.mapError .impossible
  if s.workLeft = 0 then throw .overLimit
  if s.trail.conflicts ≥ p.nextProbe then
    return (← s.probe.mapError .impossible, { p with nextProbe := 8 * p.nextProbe })
  match p.wishes.filter fun _ => p.wishedAt = s.trail.conflicts with
  | row :: wishes =>
    let (l, s) := s.encode (.nonNegative row)
    return (if s.truths.isEmpty then s.decide l else s, { p with wishes })
  | [] =>
    match s.choice (p.rounds > 0) with
    | some l => return ((s.spend (s.agenda.size)).decide l, p)
    | none => refine { p with wishes := [] } s

partial def run (p : Progress) (s : Solver) : Answer :=
  match p.turn s with
  | .ok (s, p) => p.run s
  | .error answer => answer

end Progress

def searchByLearning : Search := fun mostWork doubt =>
  let (root, s) := (Solver.new mostWork).encode doubt
  if s.trail.holds root.not then
    -- The formula fails as it stands, so assuming it is the conflict.
    .impossible (s.trail.reasons[root.key]!.elim .trivial (·.proof.get))
  else
    let s := if s.trail.holds root then s else { s with trail := s.trail.assume root none }
    Progress.run { doubt } s
