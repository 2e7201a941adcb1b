import Std.Data.HashSet.Basic
import Verified.Kernel

/-! # Decisions, unit propagation, and learning from conflicts, as in a SAT solver -/

/-- A literal as a number: twice its key, and one more if it is negated. -/
abbrev Code := Nat

def Code.key (l : Code) : Nat := l / 2
def Code.not (l : Code) : Code := l ^^^ 1
def Code.of (key : Nat) (sign : Bool) : Code := 2 * key + if sign then 0 else 1
def Code.sign (l : Code) : Bool := l % 2 = 0

/-- Literals that never all hold. The kernel sees the proof only if the refutation needs it. -/
structure Clause where
  literals : Array Code
  proof : Thunk Nogood

def Nogood.clause (n : Nogood) : Clause :=
  ⟨n.literals.foldl (fun codes l => codes.push (.of l.key l.sign)) #[], .pure n⟩

instance : Inhabited Clause := ⟨Nogood.trivial.clause⟩

/-- Resolves away each literal with its reason, which is known to leave `literals`. -/
@[noinline] def Clause.resolved (first : Clause) (steps : Array (Code × Clause))
    (literals : Array Code) : Clause :=
  if steps.isEmpty then first else
  ⟨literals, .mk fun _ => steps.foldl (init := first.proof.get) fun nogood (code, reason) =>
    (nogood.literals.find? (·.key = code.key)).elim nogood (nogood.resolve reason.proof.get)⟩

/-- What is assumed, and why. Literals of level 0 are *facts*: they rest on no decision. -/
structure Trail where
  entries : Array Code := #[]
  /-- The position in `entries` of each decision. -/
  decisions : Array Nat := #[]
  /-- By code. -/
  assumed : Array Bool := #[]
  occurrences : Array (Array Clause) := #[]
  /-- By key. -/
  levels : Array Nat := #[]
  reasons : Array (Option Clause) := #[]
  lastConflicts : Array Nat := #[]
  /-- How many entries have been propagated. -/
  propagated : Nat := 0
  conflict : Option Clause := none
  conflicts : Nat := 0
  work : Nat := 0
  deriving Inhabited

namespace Trail

def holds (t : Trail) (l : Code) : Bool := t.assumed[l]!
def isOpen (t : Trail) (l : Code) : Bool := !t.holds l && !t.holds l.not
def level (t : Trail) : Nat := t.decisions.size

def addKey (t : Trail) : Trail :=
  { t with
    assumed := (t.assumed.push false).push false, occurrences := (t.occurrences.push #[]).push #[]
    levels := t.levels.push 0, reasons := t.reasons.push none
    lastConflicts := t.lastConflicts.push 0 }

/-- The query itself is a fact without a reason, so it stays in the proofs. -/
def withoutFacts (t : Trail) (clause : Clause) : Clause :=
  let (facts, others) := clause.literals.partition fun l => t.holds l && t.levels[l.key]! = 0
  let shortened := clause.resolved (facts.filterMap fun l => t.reasons[l.key]!.map (l, ·)) others
  { shortened with literals := others }

def assume (t : Trail) (l : Code) (reason : Option Clause) : Trail :=
  let level := t.level
  let reason := if level = 0 then reason.map t.withoutFacts else reason
  { t with
    entries := t.entries.push l, assumed := t.assumed.set! l true
    levels := t.levels.set! l.key level, reasons := t.reasons.set! l.key reason }

def decide (t : Trail) (l : Code) : Trail :=
  let position := t.entries.size
  assume { t with decisions := t.decisions.push position } l none

/-- If all literals but one hold, that one fails. If all hold, there is a conflict. -/
def examine (t : Trail) (clause : Clause) : Trail := Id.run do
  if t.conflict.isSome then return t
  let mut last : Option Code := none
  for l in clause.literals do
    unless t.holds l do
      if t.holds l.not || last.isSome then return t
      last := some l
  return match last with
    | some l => t.assume l.not clause
    | none => { t with conflict := clause }

def add (t : Trail) (clause : Clause) : Trail :=
  let note (t : Trail) l := { t with occurrences := t.occurrences.modify l (·.push clause) }
  (clause.literals.foldl note t).examine clause

partial def propagate (t : Trail) : Trail :=
  match t.conflict, t.entries[t.propagated]? with
  | none, some l =>
    let clauses := t.occurrences[l]!
    let t := { t with propagated := t.propagated + 1, work := t.work + 1 + clauses.size / 2 }
    (clauses.foldl examine t).propagate
  | _, _ => t

def returnTo (t : Trail) (level : Nat) : Trail :=
  match t.decisions[level]? with
  | none => t
  | some size =>
    let undone := t.entries.extract size
    { t with
      assumed := undone.foldl (·.set! · false) t.assumed, entries := t.entries.shrink size
      decisions := t.decisions.shrink level, propagated := min t.propagated size }

def highestLevel (t : Trail) (literals : Array Code) : Nat :=
  literals.foldl (fun level l => max level t.levels[l.key]!) 0

/-- Resolves a conflict until one literal of the current level is left. The results are the clause,
the level at which that literal can be excluded, and all literals that took part. -/
def analyse (t : Trail) (conflict : Clause) : Clause × Nat × Std.HashSet Code := Id.run do
  let mut (seen, earlier, steps) : Std.HashSet Code × Array Code × _ := ({}, #[], #[])
  let mut (pending, position, literals) := (0, t.entries.size, conflict.literals)
  repeat
    for l in literals do
      if t.holds l && !seen.contains l then
        seen := seen.insert l
        if t.levels[l.key]! = t.level then pending := pending + 1 else earlier := earlier.push l
    position := position - 1
    while !seen.contains t.entries[position]! do position := position - 1
    let last := t.entries[position]!
    let some reason := t.reasons[last.key]!.filter fun _ => pending > 1 | break
    (pending, steps, literals) := (pending - 1, steps.push (last, reason), reason.literals)
  let learned := conflict.resolved steps (earlier.push t.entries[position]!)
  return (t.withoutFacts learned, t.highestLevel earlier, seen)

/-- Jumps back over the decisions that play no part in a conflict. If none does, the result is the
refutation. -/
def learn (t : Trail) (conflict : Clause) : Except Nogood Trail :=
  let level := t.highestLevel conflict.literals
  if level = 0 then throw (t.withoutFacts conflict).proof.get else
  let t := t.returnTo level
  let (learned, level, involved) := t.analyse conflict
  let conflicts := t.conflicts + 1
  let t := { t with
    conflict := none, conflicts, work := t.work + 4 * involved.size
    lastConflicts := involved.fold (fun last (l : Code) => last.set! l.key conflicts) t.lastConflicts }
  pure ((t.returnTo level).add learned)

end Trail
