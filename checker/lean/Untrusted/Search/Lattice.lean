import Std.Data.HashSet.Basic
import Untrusted.Search.Simplex
import Verified.Verdict

/-! # Where to split when the simplex stops at a point that is not integral

Splits on single unknowns never end on `x = 2y = 2z + 1`, and crawl along thin shapes. So the
integer points first get other coordinates, in which the bounds are simple. -/

/-- One coordinate of the integer points. -/
structure Axis where
  /-- The coordinate, over the columns of the monomials. -/
  form : Sparse
  /-- How each column changes when only this coordinate grows by 1. -/
  step : Sparse
  deriving Inhabited

/-- The coordinates that are still free. -/
abbrev Lattice := Array Axis

def nearest (a b : Int) : Int := (2 * a * b.sign + b.natAbs) / (2 * b.natAbs)

def Axis.value (axis : Axis) (s : Simplex) : Rat :=
  axis.form.foldl (fun sum (x, c) => sum + (c : Rat) * s.value x) 0

/-- The row that excludes the value. The side nearer to 0 goes first, or the search could run off
along a ray. -/
def Axis.split? (axis : Axis) (s : Simplex) : Option Polynomial :=
  let value := axis.value s
  if value.den = 1 then none else
  let above := axis.form.foldl (init := Polynomial.const (-value.ceil)) fun sum (x, c) =>
    sum.plus (s.columns[x]!.polynomial.scale c)
  some (if value < 0 then above else above.complement)

namespace Lattice

/-- The monomials that bounds connect with the given one. -/
def around (s : Simplex) (start : Nat) : Lattice := Id.run do
  let mut steps : Array Sparse := .replicate s.columns.size #[]
  for (column, x) in s.columns.zipIdx do
    if s.isBounded x || s.isMonomial x then
      for (y, c) in column.form do steps := steps.modify y (·.push (x, c))
  let mut (axes, pending, seen) : Lattice × _ × Std.HashSet Nat := (#[], [start], {start})
  repeat
    let y :: rest := pending | break
    (axes, pending) := (axes.push ⟨#[(y, 1)], steps[y]!⟩, rest)
    for (x, _) in steps[y]! do
      for (z, _) in s.columns[x]!.form do
        unless seen.contains z do (seen, pending) := (seen.insert z, z :: pending)
  return axes

/-- Takes `times` steps of axis `j` off the step of axis `i`. -/
def shear (axes : Lattice) (i j : Nat) (times : Int) : Lattice :=
  if times = 0 || i = j then axes else
  let (a, b) := (axes[i]!, axes[j]!)
  let axes := axes.set! i { a with step := .combine 1 a.step (-times) b.step }
  axes.set! j { b with form := .combine 1 b.form times a.form }

/-- Runs Euclid's algorithm until each column in turn fixes one more coordinate. The exception is a
split on the first that gets a fraction. This is Dillig, Dillig and Aiken's "Cuts from proofs". -/
partial def fix (axes : Lattice) (s : Simplex) : List Nat → Except Polynomial Lattice
  | [] => pure axes
  | x :: rest =>
    let row := (axes.mapIdx fun i axis => (i, axis.step.entry x)).filter (·.2 ≠ 0)
    match row.getMax? (·.2.natAbs > ·.2.natAbs) with
    | none => axes.fix s rest
    | some (j, least) =>
      if row.size > 1 then
        fix (row.foldl (fun (axes : Lattice) (i, c) => axes.shear i j (nearest c least)) axes) s (x :: rest)
      else (axes[j]!.split? s).elim (fix (axes.eraseIdxIfInBounds j) s rest) throw

/-- Makes the steps short against the room that the bounds leave, and puts the longest first: few
values of its coordinate fit. This is Lenstra's idea, with Gauss's reduction of pairs. -/
def shortened (axes : Lattice) (s : Simplex) : Lattice := Id.run do
  let size (column : Column) := column.form.foldl (fun (bits : Nat) (_, c) => max bits c.natAbs.log2) 0
  let wide := 9 + (s.columns.map size).foldl max 0
  let weights : Array Int := s.columns.mapIdx fun x column =>
    let oneSided := if s.isBounded x then size column + wide else 3 * wide
    4 ^ (3 * wide - (s.width x).elim oneSided (·.log2 + 1))
  let dot (a b : Axis) := a.step.foldl (fun sum (x, c) => sum + c * b.step.entry x * weights[x]!) 0
  let mut axes := axes
  for _ in [0:mostSweeps] do
    let mut isChanged := false
    for j in [0:axes.size] do
      let length := dot axes[j]! axes[j]!
      for i in [0:axes.size] do
        let overlap := dot axes[i]! axes[j]!
        if i ≠ j && 2 * (overlap.natAbs : Int) > length then
          (axes, isChanged) := (axes.shear i j (nearest overlap length), true)
    unless isChanged do break
  return ((axes.map fun axis => (dot axis axis, axis)).qsort (·.1 > ·.1)).map (·.2)
where mostSweeps := 200

/-- The value of each column, with each coordinate rounded. -/
def rounded (axes : Lattice) (s : Simplex) : Array Rat :=
  axes.foldl (init := (Array.range s.columns.size).map s.value) fun values axis =>
    let value := axis.value s
    let change : Rat := (nearest value.num value.den : Int) - value
    axis.step.foldl (fun values (x, c) => values.modify x (· + (c : Rat) * change)) values

end Lattice

structure Split where
  row : Polynomial
  /-- An integral point nearby, which may be a solution. -/
  guess : Option (Array Rat) := none
  work : Nat

/-- The first few splits are plain ones, which are cheap and usually enough. -/
def plainSplits : Nat := 3
/-- A column with fewer values than this, such as a remainder, is as good as an equation. -/
def fewValues : Nat := 64
/-- Shortening takes cubic time, so it is done for no more axes than this. -/
def mostShortened : Nat := 24

/-- A split that excludes the point, unless it is integral. Each way to choose one has shapes on
which it never ends, so they take turns by the number of `earlier` splits. -/
def Simplex.split? (s : Simplex) (earlier : Nat) : Option Split := do
  let fractions := s.monomials.filter fun (_, x) => (s.value x).den ≠ 1
  let (_, start) ← fractions[earlier % fractions.length]?
  -- Quotients are worked out from the inside, as in a run.
  let depth (m : Monomial) := (m.term.bound, maxTermSize - m.term.spend maxTermSize)
  let depths := fractions.toArray.map fun (m, x) => (depth m, x)
  let (_, innermost) ← depths.getMax? fun a b => Prod.lexLt b.1 a.1
  let axes := Lattice.around s start
  let columns := (Std.HashSet.ofArray (axes.flatMap (·.step.map (·.1)))).toList
  let narrow := columns.filterMap fun x => (s.width x).map (·, x)
  let (fixed, narrow) := (narrow.mergeSort (·.1 ≤ ·.1)).partition (·.1 = 0)
  let bits := axes.foldl (fun bits axis => axis.step.foldl (max · ·.2.natAbs.log2) bits) 0
  let work := 4 * s.columns.size + axes.size * columns.length * (1 + bits * bits / 64)
  match axes.fix s (fixed.map (·.2)) with
  | .error row => return { row, work }
  | .ok axes =>
    let isShortened := plainSplits ≤ earlier && axes.size ≤ mostShortened
    let axes := if isShortened then axes.shortened s else axes
    let tight := columns.filter fun x => s.isBounded x && s.places[x]! matches .nonBasic _
    let few := narrow.filter fun (width, _) => earlier % 2 = 0 && width < fewValues
    let chosen := if earlier % 8 = 7 then narrow.map (·.2) ++ tight else few.map (·.2)
    let row ← match axes.fix s chosen with
      | .error row => row
      | .ok axes =>
        if axes.size ≤ mostShortened then axes.findSome? (·.split? s)
        else Axis.split? ⟨#[(innermost, 1)], #[]⟩ s
    return { row, guess := axes.rounded s, work := if isShortened then work * (axes.size + 1) else work }
